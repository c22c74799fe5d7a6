"""What a study's provenance says of the code behind its runs."""

from collections import Counter

from workbench.study.identity.solver_code import ObservedCode
from workbench.study.store.database import Store

WATCHED = "watched files"


def origins_of(store: Store, design: int) -> dict[str, str]:
    """Name the user's files that the runs used, and count the runs that were kept."""
    files: set[str] = set()
    kept: Counter[str] = Counter()
    for code, cause, count in store.origins(design):
        files.update(ObservedCode(*store.code(code)).labels() if code else ())
        kept.update({cause: count} if cause else {})
    texts = [f"{count:,} were kept by --keep-runs, although {why}" for why, count in kept.items()]
    found = {WATCHED: ", ".join(sorted(files)), "kept runs": "; ".join(texts)}
    return {name: text for name, text in found.items() if text}
