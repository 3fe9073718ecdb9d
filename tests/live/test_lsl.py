import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def test_with_real_lsl_on_loopback():
    """The tests in over_lsl.py, in a network that they cannot leave."""
    try:
        subprocess.run([HERE / "with-loopback", "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("no network namespace can be made: it needs Linux, unshare and iproute2")
    inner = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", HERE / "over_lsl.py"]
    done = subprocess.run([HERE / "with-loopback", *inner], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
