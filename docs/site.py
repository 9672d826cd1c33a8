"""MkDocs hooks: the README is the home page, and the paper's figures make a gallery."""

import re
from pathlib import Path
from typing import Any

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

TOP = Path(__file__).parents[1]
BOOK = TOP / "book" / "usp"
#: The files at the top of the checkout, and their pages.
BORROWED = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}
#: A figure of the paper: its name and its caption, which ends a paragraph.
PLOT = re.compile(r"\\plot\{([\w-]+)\}\{[^}]*\}\{(.*?)\}\s*(?:\n\n|\Z)", re.DOTALL)
#: The LaTeX that captions use, and its Markdown.
SPELLINGS = {
    r"\\texttt\{(.*?)\}": r"`\1`",
    r"\$(\w)\^\{(.*?)\}\$": r"\1<sup>\2</sup>",
    r"\\,|~": "&nbsp;",
    r"\\%": "%",
}


def on_files(files: Files, config: Any) -> Files:
    for name, page in BORROWED.items():
        text = (TOP / name).read_text().replace("](docs/", "](")
        files.append(File.generated(config, page, content=text))
    sections = []
    for folder, name in re.findall(r"\\input\{(\w+)/(\w+)\}", (BOOK / "paper.tex").read_text()):
        source = (BOOK / folder / f"{name}.tex").read_text()
        shown = []
        for stem, caption in PLOT.findall(source):
            if (figure := BOOK / folder / "Fig" / f"{stem}.png").exists():
                place = f"gallery/{figure.name}"
                files.append(File.generated(config, place, abs_src_path=str(figure)))
                shown += [f"[![{stem}]({place})]({place})", f"*{as_markdown(caption)}*"]
        if shown:
            title = re.findall(r"\\section\{(.*)\}", source)[0]
            sections += [f"## {title}", f"The flow is `book/usp/{folder}/SConstruct`.", *shown]
    if not sections:
        raise PluginError("the book has no figures yet; run make docs")
    opening = "# Gallery\n\nThese are the figures of the paper, which `make paper` builds."
    files.append(File.generated(config, "gallery.md", content="\n\n".join([opening, *sections])))
    return files


def as_markdown(caption: str) -> str:
    text = " ".join(caption.split())
    for latex, markdown in SPELLINGS.items():
        text = re.sub(latex, markdown, text)
    if re.search(r"[\\${}]", text):
        raise PluginError(f"the gallery cannot show the LaTeX in this caption: {text}")
    return text


def on_page_markdown(markdown: str, **_: Any) -> str:
    for name, page in BORROWED.items():
        markdown = re.sub(rf"\]\((\.\./)?{re.escape(name)}", f"]({page}", markdown)
    # The tests read a mark after a block's language, which Markdown here does not allow.
    return re.sub(r"^(```\w+) .*$", r"\1", markdown, flags=re.MULTILINE)
