"""The command's arguments. Nothing heavy is imported, so that `--help` answers at once."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from orestat import __version__

_READING = (
    "How to read that file, as in missing=-9: missing, negative, delimiter, decimal, encoding, "
    "sheet, header_row, controls, hidden_rows, part, length_unit or azimuth. Repeat it for several."
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"orestat {__version__}")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
]
Reading = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help=_READING)]
Retries = Annotated[
    int, typer.Option(min=0, help="How often in a row to try a failing server again.")
]


def run(
    route: Annotated[str, typer.Argument(help="The operation, such as lognormal/panels.")],
    request: Annotated[Path, typer.Argument(help="The request's JSON file; - for standard input.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The file to write: .json .csv .parquet .dat .xlsx .html .omf or .vtu. Without "
            "it, JSON goes to standard output.",
        ),
    ] = None,
    samples: Annotated[Path | None, typer.Option(help="A file of samples.")] = None,
    samples_option: Reading = None,
    blocks: Annotated[Path | None, typer.Option(help="A file of blocks, or points.")] = None,
    blocks_option: Reading = None,
    url: Annotated[
        str | None,
        typer.Option(help="The server to run it on. Its key is read from ORESTAT_API_KEY."),
    ] = None,
    retries: Retries = 8,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 5 if the result has warnings.")
    ] = False,
    samples_dataset: Annotated[
        str | None, typer.Option(metavar="ID", help="A dataset of samples on the server.")
    ] = None,
    blocks_dataset: Annotated[
        str | None,
        typer.Option(metavar="ID", help="A dataset of blocks, or points, on the server."),
    ] = None,
    save_dataset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Keep the result on the server as a dataset, and print its id in place of the "
            "result.",
        ),
    ] = None,
    save_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NEW=OLD",
            help="A column of the result to save, as in Cu=estimate. Repeat it for several. "
            "Without it all are saved.",
        ),
    ] = None,
    download: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the saved dataset, with its carried columns."),
    ] = None,
    collar: Annotated[Path | None, typer.Option(help="A file of drillhole collars.")] = None,
    collar_option: Reading = None,
    survey: Annotated[Path | None, typer.Option(help="A file of down-hole surveys.")] = None,
    survey_option: Reading = None,
    assay: Annotated[
        list[Path] | None, typer.Option(help="A file of assay intervals. Repeat it for several.")
    ] = None,
    assay_option: Reading = None,
    geology: Annotated[Path | None, typer.Option(help="A file of logged intervals.")] = None,
    geology_option: Reading = None,
    solid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DOMAIN=FILE",
            help="A closed mesh and its domain, as in ore=ore.dxf. Repeat it for several.",
        ),
    ] = None,
    below: Annotated[
        list[Path] | None, typer.Option(help="A surface below which ground counts.")
    ] = None,
    above: Annotated[
        list[Path] | None, typer.Option(help="A surface above which ground counts.")
    ] = None,
) -> None:
    """Run one request, in this process or on a server.

    Exit codes: 0 done, 1 failed, 2 bad argument or file, 3 request refused, 4 no server or bad key,
    5 warnings under --strict, 130 interrupted.
    """
    from orestat.command.arguments import Arguments, InputSource, Saving
    from orestat.command.meshes import mesh_files
    from orestat.command.running import run_request

    model = "blocks" if "resources/" in route else "targets"
    assays: Sequence[Path | None] = assay or [None]
    sources = [
        InputSource("samples", "--samples", samples, samples_option or [], samples_dataset),
        InputSource(model, "--blocks", blocks, blocks_option or [], blocks_dataset),
        InputSource("collar", "--collar", collar, collar_option or [], None),
        InputSource("survey", "--survey", survey, survey_option or [], None),
        *(InputSource("assay", "--assay", file, assay_option or [], None) for file in assays),
        InputSource("geology", "--geology", geology, geology_option or [], None),
    ]
    meshes = mesh_files(solid or [], below or [], above or [])
    saving = Saving(save_dataset, save_column or [], download)
    raise typer.Exit(
        run_request(
            Arguments(route, request, output, sources, url, retries, strict, saving, meshes)
        )
    )


def download(
    id: Annotated[str, typer.Argument(help="The dataset's id.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="The file to write: .json .csv .parquet .dat .xlsx .html .omf or .vtu.",
        ),
    ],
    url: Annotated[str, typer.Option(help="The server. Its key is read from ORESTAT_API_KEY.")],
    retries: Retries = 8,
) -> None:
    """Write a dataset's table to a file. The exit codes are those of `run`."""
    from orestat.command.running import download_dataset

    raise typer.Exit(download_dataset(id, output, url, retries))
