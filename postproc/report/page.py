"""One self-contained HTML page. All text that goes in is escaped."""
import base64
import io
import json
import os
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

plt.rcParams.update(
    {
        "figure.dpi": 110,
        "font.size": 10,
        "axes.grid": True,
        "grid.alpha": 0.25,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        "axes.formatter.useoffset": False,
    }
)

STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1d2330; max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d8dce3; }
figure { display: inline-block; vertical-align: top; margin: .4rem .6rem .8rem 0; max-width: 100%; }
figure.half { width: 31rem; } img { max-width: 100%; }
figcaption { font-size: .9rem; color: #505a6b; }
table { border-collapse: collapse; margin: .8rem 0; }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #e6e9ee; }
p.headline { font-size: 1.15rem; background: #eef3fa; padding: .7rem 1rem; border-radius: 6px; white-space: pre-line; }
p.warning { background: #fdf3e1; border-left: 4px solid #d98a00; padding: .7rem 1rem; }
pre { background: #f5f6f8; padding: .8rem; overflow-x: auto; font-size: .85rem; }
.controls { display: flex; gap: .8rem; align-items: center; } .controls input { flex: 1; }
.controls button { width: 4.5rem; padding: .3rem; }
"""

PLAYER = """
const picture = document.getElementById("movie"), slider = document.getElementById("slider");
const button = document.getElementById("play");
let timer = null;
function show() { picture.src = movie[slider.value]; }
function pause() { clearInterval(timer); timer = null; button.textContent = "Play"; }
function play() {
  timer = setInterval(() => { slider.value = (Number(slider.value) + 1) % movie.length; show(); }, 140);
  button.textContent = "Pause";
}
button.onclick = () => timer ? pause() : play();
slider.oninput = () => { pause(); show(); };
show();
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play();
"""


def plain(text: str) -> str:
    """A user's name for use in a plot, where $ would start a formula."""
    return text.replace("$", r"\$")


def png_of(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return data.getvalue()


def data_address(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def publish(path: Path, content: bytes) -> Path:
    """Writes a file whole or not at all."""
    unfinished = path.with_name(path.name + ".part")
    try:
        with open(unfinished, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        return unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


class Page:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parts = [f"<h1>{escape(folder.name)}</h1>"]

    def heading(self, text: str) -> None:
        self.parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, headline: bool = False) -> None:
        self.parts.append(f'<p class="{"headline" if headline else "plain"}">{escape(text)}</p>')

    def warnings(self, texts: Iterable[str]) -> None:
        self.parts += [f'<p class="warning">Warning: {escape(text)}</p>' for text in texts]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        self.parts.append("<table>" + row("th", header) + "".join(row("td", cells) for cells in rows) + "</table>")

    def listing(self, title: str, text: str, opened: bool = False) -> None:
        self.parts.append(
            f"<details{' open' * opened}><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>"
        )

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Embeds a figure, and saves it as plots/<name>.png."""
        png, half = png_of(figure), figure.get_figwidth() < 6
        plt.close(figure)
        (self.folder / "plots").mkdir(exist_ok=True)
        publish(self.folder / "plots" / f"{name}.png", png)
        self.parts.append(
            f'<figure class="{"half" if half else "whole"}"><img alt="{escape(caption)}" '
            f'src="{data_address(png)}"><figcaption>{escape(caption)}</figcaption></figure>'
        )

    def animation(self, pictures: list[bytes]) -> None:
        movie = json.dumps([data_address(png) for png in pictures])
        self.parts.append(
            '<figure><img id="movie" alt="Animation"><div class="controls">'
            '<button id="play">Play</button>'
            f'<input id="slider" type="range" aria-label="Frame" max="{len(pictures) - 1}" value="0">'
            f"</div></figure><script>const movie = {movie};{PLAYER}</script>"
        )

    def write(self) -> Path:
        text = (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self.folder.name)}: Ferrogen</title><style>{STYLE}</style></head><body>\n"
            + "\n".join(self.parts)
            + "\n</body></html>\n"
        )
        return publish(self.folder / "report.html", text.encode("utf-8", errors="replace"))
