"""Small packages that add architectures, starting from the manual's example."""

import zipfile

from tests.support.manual import example

PAGE = "docs/adding-an-architecture.md"
DAMPED = example(PAGE, "python", "class Damped(")


def wheel(folder, module, source, entry_points):
    """A package of one module. It is written directly, since a build backend would have to be downloaded."""
    info = f"{module}-1.0.dist-info"
    declared = "".join(f"{name} = {target}\n" for name, target in entry_points.items())
    files = {
        f"{module}.py": source,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[daycurve.architectures]\n{declared}",
    }
    files[f"{info}/RECORD"] = "".join(f"{name},,\n" for name in [*files, f"{info}/RECORD"])
    path = folder / f"{module}-1.0-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path
