"""Our entry points against the headers of the standard, which FMPy installs."""

import re
import subprocess
import zipfile

from driver import BUILT, EXTENSIONS, FMPY, ROOT

HEADERS = FMPY / "c-code"


def compile_c(source, *flags):
    command = ["cc", "-fsyntax-only", "-xc", "-", "-I", HEADERS, *flags]
    result = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    return result.stderr if result.returncode else ""


def prototypes(folder):
    command = [BUILT / "examples" / "prototypes", ROOT / "fmu-runtime" / "src" / folder]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_every_fmi2_signature_and_constant_is_the_standards():
    ours = prototypes("fmi2")
    # Two structs are never the same type in C, so this one is compared field by field.
    ours = ours.replace("const struct ours_fmi2CallbackFunctions *", "const fmi2CallbackFunctions *")
    fields = ["logger", "allocateMemory", "freeMemory", "stepFinished", "componentEnvironment"]
    facts = [f"offsetof(ours_fmi2CallbackFunctions, {f}) == offsetof(fmi2CallbackFunctions, {f})" for f in fields]
    facts += [f"ours_{name} == {name}" for name in re.findall(r"#define ours_(fmi2\w+)", ours)]
    source = '#include "fmi2Functions.h"\n' + ours + "".join(f'_Static_assert({f}, "");\n' for f in facts)
    assert len(facts) >= 10
    assert compile_c(source) == ""
    assert "conflicting types" in compile_c(source.replace("ours_fmi2Real size", "float size"))

    common, _, rest = (HEADERS / "fmi2Functions.h").read_text().partition("Functions for FMI2 for Model")
    co_simulation = rest.rpartition("Functions for FMI2 for Co-Simulation")[2]
    required = set(re.findall(r"FMI2_Export \w+ +(\w+);", common + co_simulation))
    required |= set(re.findall(r"#define (fmi2\w+) +fmi2FullName", common))
    assert len(required) == 34
    assert set(re.findall(r"\b(fmi2\w+)\(", ours)) == required | {"fmi2GetMaxStepSize"} | {
        f"fmi2{name}" for name in EXTENSIONS
    }


def test_the_header_inside_an_fmu_declares_the_extension(export, tmp_path):
    zipfile.ZipFile(export("room")).extractall(tmp_path)
    source = '#include "fmi2Extensions.h"\nfmi2Status (*f)(fmi2Component, fmi2Real *) = fmi2GetMaxStepSize;'
    assert compile_c(source, "-I", tmp_path / "documentation", "-Wall", "-Werror") == ""


def test_every_fmi3_signature_and_constant_is_the_standards():
    ours = prototypes("fmi3")
    facts = [f"ours_{name} == {name}" for name in re.findall(r"#define ours_(fmi3\w+)", ours)]
    source = '#include "fmi3Functions.h"\n' + ours + "".join(f'_Static_assert({f}, "");\n' for f in facts)
    assert compile_c(source) == ""
    required = set(re.findall(r"#define (fmi3\w+) +fmi3FullName", (HEADERS / "fmi3Functions.h").read_text()))
    assert set(re.findall(r"\b(fmi3\w+)\(", ours)) == required | {f"fmi3{name}" for name in EXTENSIONS}
