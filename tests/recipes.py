"""Runs `docs/recipes.md` in the current folder. CI also runs this against an installed wheel."""

import io
import re
from contextlib import redirect_stdout
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs/recipes.md"


def run_recipes():
    """Checks what each recipe prints against the page, and returns their number."""
    page = PAGE.read_text(encoding="utf-8")

    def blocks(language):
        return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)

    Path("reviews.csv").write_text(blocks("csv")[0], encoding="utf-8")
    for code, shown in zip(blocks("python"), blocks("text"), strict=True):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, {})
        assert printed.getvalue() == shown, f"{code}\nprinted:\n{printed.getvalue()}"
    return len(blocks("python"))


if __name__ == "__main__":
    print(f"{run_recipes()} recipes work.")
