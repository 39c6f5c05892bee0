"""`myoface models`: the natural voices and transcribers, and getting them."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..core.models.catalogue import find_model, languages, offered_voices, transcribers
from ..core.models.model import Model, default_folder


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "list the natural voices and transcribers, or get some"
    parser = commands.add_parser("models", help=summary, description=summary)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="check these, and say which files to save where"
    )
    parser.add_argument("--online", action="store_true", help="download what they lack")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..core.models.download import require_model

    folder = default_folder()
    for model in [find_model(name) for name in args.names]:
        require_model(model, folder, args.online, _show_progress)
        print(f"{model.name} is ready in {folder}.".ljust(40))
    if not args.names:
        _list_models(folder)


def _list_models(folder: Path) -> None:
    voices = offered_voices()
    for code, language in languages().items():
        print(language.name)
        spoken = [voice for voice in voices if voice.language == code]
        for model in dict.fromkeys(voice.model for voice in spoken):
            _print_model(model, [voice.name for voice in spoken if voice.model == model], folder)
    print("Transcribers")
    for model in transcribers().values():
        _print_model(model, [model.name], folder)
    print(f"\nGet one with `myoface models NAME --online`. They are kept in {folder}.")
    print("One download brings all of Kokoro's voices, whose names are like af_heart.")


def _print_model(model: Model, names: list[str], folder: Path) -> None:
    state = "ready" if model.is_in(folder) else f"{model.size_mb} MB"
    print(f"  {state:>6}  {model.licence:<13}  {' '.join(names)}")


def _show_progress(fraction: float, step: str) -> None:
    if sys.stderr.isatty():
        print(step, end="\r", file=sys.stderr, flush=True)
