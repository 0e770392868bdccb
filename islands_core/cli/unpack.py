"""islands unpack."""

from argparse import Namespace

from islands_core.study.store.pack import restore_pack


def main(options: Namespace) -> None:
    name, added, held, missing = restore_pack(options.pack, options.directory)
    folder = options.directory / "results" / name
    print(f"Restored {added} jobs to {folder}; {held - added} were there already.")
    rest = f"the {missing} jobs that are missing, and " if missing else ""
    print(f"`islands study` with the study's config now makes {rest}the report.")
