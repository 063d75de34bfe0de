"""Install a built wheel, and the last commit by its git URL, as a user would, and use each.

Each goes into a fresh environment outside the checkout, whose folder is then made read-only.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 120  # seconds
PLOT = """
import holoviews as hv, wsgp_core as wsgp
fit = wsgp.load("fit.nc")
figure = wsgp.plot.map(fit.krige(wsgp.grid(fit.data), "exact"), time=0)
hv.save(figure, "map.html")
hv.save(figure, "map.png", backend="matplotlib")
"""
# Whether a twentieth of the map's pixels have a colour, as opposed to white or grey.
PAINTED = """() => {
  const map = [...Bokeh.index.all_views()].find((view) => view.model.name == "map" && view.frame)
  const canvas = map?.export().canvas
  if (!canvas?.width || !canvas.height) return false
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
  let coloured = 0
  for (let i = 0; i < data.length; i += 4) coloured += Math.abs(data[i] - data[i + 1]) > 20
  return coloured > data.length / 4 / 20
}"""


def run(*command: object) -> None:
    print("+", *command, flush=True)
    subprocess.run([str(word) for word in command], check=True)


def check(source: str, home: Path) -> None:
    environment, cache = home / "environment", home / "cache"
    venv.create(environment, with_pip=True)
    os.chdir(home)
    run(environment / "bin/pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", source)
    os.environ["XDG_CACHE_HOME"] = str(cache)
    wsgp = environment / "bin/wsgp"
    run("chmod", "-R", "a-w", environment)
    before = set(environment.rglob("*"))
    try:
        run(wsgp, "simulate", "sea.nc", "--sites", 20, "--steps", 8)
        run(wsgp, "fit", "sea.nc", "--output", "fit.nc", "--draws", 50, "--warmup", 50)
        assert (home / "fit.nc").is_file()
        run(environment / "bin/python", "-c", PLOT)
        assert (home / "map.png").stat().st_size and (home / "map.html").stat().st_size
        check_page(wsgp)
        # Permissions do not bind root, so look at what was written too.
        assert set(environment.rglob("*")) == before, "something was written into the install"
        assert any(cache.rglob("*.nbi")), "the compiled kernels were not cached"
    finally:
        run("chmod", "-R", "u+w", environment)


def check_page(wsgp: Path) -> None:
    """A broken app still answers 200, so look at what a browser draws."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    server = subprocess.Popen([wsgp, "serve", "--port", str(address[1]), "--no-show"])
    try:
        deadline = time.monotonic() + PATIENCE
        while not listening(address):
            assert server.poll() is None and time.monotonic() < deadline, "wsgp serve did not start"
            time.sleep(0.2)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            faults: list[object] = []
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: faults.append(message) if message.type == "error" else None)
            expect.set_options(timeout=PATIENCE * 1000)
            page.goto(f"http://localhost:{address[1]}/", timeout=PATIENCE * 1000)
            expect(page.locator("canvas").locator("visible=true").first).to_be_visible()
            page.get_by_role("tab", name="Fit", exact=True).click(timeout=PATIENCE * 1000)
            expect(page.locator(".map-caption")).to_contain_text("Observations")
            for model in ("Skew", "Gaussian"):  # The command has fitted the paper's model already.
                page.get_by_role("checkbox", name=f"{model}:").uncheck()
            page.get_by_role("button", name=re.compile("^(. )?Fit$")).first.click()
            expect(page.locator(".map-caption")).to_contain_text("kriged")
            page.wait_for_function(PAINTED, polling=500, timeout=PATIENCE * 1000)
            assert not faults, faults
    finally:
        server.terminate()
        server.wait()


def listening(address: tuple[str, int]) -> bool:
    with socket.socket() as client:
        return client.connect_ex(address) == 0


def main() -> None:
    for name in ("PYTHONPATH", "NUMBA_CACHE_DIR"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT)
        (wheel,) = Path(folder).glob("*.whl")
        for name, source in {"wheel": str(wheel), "git": f"git+{ROOT.as_uri()}"}.items():
            check(source, Path(folder, name))
    print("The wheel and the git URL both install, fit, plot, and serve a map after a click on Fit.")


if __name__ == "__main__":
    main()
