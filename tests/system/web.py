"""A web server in the PDN, for transfers between real TCP stacks."""
import sys

from lab import Lab


def serve_file(lab: Lab, content: bytes) -> None:
    """Serves it as /file, over both families."""
    folder = lab.folder / "www"
    folder.mkdir()
    (folder / "file").write_bytes(content)
    lab.pdn.start(sys.executable, "-u", "-m", "http.server", "--bind", "::", "--directory", folder,
                  80).await_output("Serving HTTP")
