"""What `print`, notebooks and pandas ask of a result itself. So this module alone points up to `render`."""

from typing import Any


class Shown:
    """In a notebook and under `print`, it shows what its command prints."""

    def __str__(self) -> str:
        from causalorder_cli.render.notebook import as_plain_text

        return as_plain_text(self)

    def _repr_html_(self) -> str:
        from causalorder_cli.render.notebook import as_html

        return as_html(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """A notebook also saves plain text, and the `repr` of a result may take megabytes."""
        return {"text/plain": str(self)}


class Tabular(Shown):
    def to_frame(self) -> Any:
        """The whole table, as a `pandas.DataFrame`."""
        from causalorder_cli.render.frames import as_frame

        return as_frame(self)
