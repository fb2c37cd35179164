import pytest

from causalorder_cli.errors import InputError
from causalorder_cli.readers.formats import read_model


@pytest.fixture
def read(tmp_path):
    """Read `text` as model.mod, with other files beside it."""

    def read(text, beside=None, defines=None):
        for name, content in {"model.mod": text, **(beside or {})}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_model(str(tmp_path / "model.mod"), defines=defines)

    return read


@pytest.fixture
def refusal(read):
    """The problems of a file that must be refused."""

    def refusal(*args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        assert all(problem.remedy for problem in caught.value.problems)
        return caught.value.problems

    return refusal
