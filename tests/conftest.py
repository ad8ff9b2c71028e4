import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).parent.parent


def kernel_cache():
    """numba watches only a kernel's own file, so key its cache on every file that holds one."""
    sources = (path.read_bytes() for path in sorted((ROOT / "src").rglob("*.py")))
    kernels = b"".join(text for text in sources if b"numba" in text or b"model.kernel" in text)
    checks = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    return ROOT / ".numba_cache" / hashlib.sha256(kernels + checks).hexdigest()[:16]


os.environ["NUMBA_CACHE_DIR"] = str(kernel_cache())
