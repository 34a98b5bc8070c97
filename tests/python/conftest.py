"""Fixtures that export models with the built command."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import pytest
from driver import EXAMPLES, MODELS, packager
from fmpy.validation import validate_fmu


@pytest.fixture(scope="session")
def export(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Path]:
    """Exports an example or a test model by its stem, once for each set of flags."""

    @cache
    def exported(stem: str, *flags: str) -> Path:
        # Of two controllers, that of the room comes first.
        model = min([*EXAMPLES.glob(f"*/{stem}.*ml"), *MODELS.glob(f"{stem}.xml")])
        fmu = tmp_path_factory.mktemp(stem) / f"{stem}.fmu"
        result = packager(model, "-o", fmu, *flags)
        assert result.returncode == 0, result.stderr
        assert validate_fmu(str(fmu)) == []
        return fmu

    return exported
