from causalorder_cli.analysis.options import prepared
from causalorder_cli.cli.job import Job, ModelPath
from causalorder_cli.cli.output import MODELS, PLAIN, Output, format_of_path, warn
from causalorder_cli.readers.expect_files import expect_file_of, with_expect_file
from causalorder_cli.render.documents import json_document
from causalorder_cli.render.model_files import as_text, as_yaml

FORMATS = (*MODELS, *PLAIN)
EXAMPLE = "convert growth.mod -o growth.eq"


def command(job: Job, model: ModelPath) -> None:
    """Write any model that can be read as a text or YAML model, with the options applied.

    Derivatives and lags are kept. `-f json` gives a document that holds the text.
    """
    suffix = format_of_path(job.output or "")
    reported = job.format == "json" and suffix in MODELS
    output = Output(job.command, None if reported else job.format, job.output, FORMATS)
    converted = prepared(with_expect_file(job.read(model), expect_file_of(model)), job.options)
    text = (as_yaml if output.format == "yaml" else as_text)(converted)
    body = {"format": "yaml" if output.format == "yaml" else "eq", "text": text}
    warn(converted.warnings)
    if output.format != "json":
        output.write(text)
    if reported or output.format == "json":
        report = Output(job.command, "json", None, PLAIN) if reported else output
        report.write(json_document(job.command, converted.name, converted.warnings, body))
