"""One question of a sheet, with its answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A question in one or more wordings, and its answer."""

    intent: str
    """The row's id, or else its first wording."""
    wordings: tuple[str, ...]
    answer: str
    spoken: str = ""
    """A shorter answer to speak, if the sheet has one."""
    picture: str = ""
    """The path of a picture for the screen, from the sheet's folder."""
    line: int = 0
    """The number that a spreadsheet shows beside the row."""
    tab: str = ""
    """The name of its tab, in a workbook that has questions on several."""

    @property
    def question(self) -> str:
        return self.wordings[0]

    @property
    def place(self) -> str:
        return f"row {self.line} of {self.tab}" if self.tab else f"row {self.line}"

    @property
    def reply(self) -> str:
        """What is spoken."""
        return self.spoken or self.answer
