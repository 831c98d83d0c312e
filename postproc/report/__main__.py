"""Draws the plots of a folder of results and gathers them in report.html; `ferrogen report` calls this."""
import json
import sys
from pathlib import Path

BAD_INPUT, IO_FAILED, MODULES_MISSING = 2, 4, 69


def main(folder: Path) -> int:
    try:
        import h5py  # noqa: F401
        import matplotlib
    except ImportError:
        return MODULES_MISSING
    matplotlib.use("Agg")
    import analysis_page
    import limit_page
    import model_page
    import run_page
    import sweep_page
    from page import Page
    from results import NothingToReport

    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        page = Page(folder)
        pages = {"run": run_page.fill, "limit": limit_page.fill, "sweep": sweep_page.fill}
        pages |= {"analysis": analysis_page.fill, "reduce": model_page.fill, "fit": model_page.fill}
        if summary.get("kind") not in pages:
            raise NothingToReport("its summary.json is not Ferrogen's")
        page.warnings(summary.get("warnings", []))
        pages[summary["kind"]](page, summary)
        print(f"Report:   {page.write()}")
    except (NothingToReport, json.JSONDecodeError) as error:
        print(f"ferrogen: {folder}: {error}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        print(f"ferrogen: {error}", file=sys.stderr)
        return IO_FAILED
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
