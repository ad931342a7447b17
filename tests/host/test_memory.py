import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc must be told")

# A small block after each large one keeps the heap from shrinking at its end.
_KEPT_MB = """
import resource
from ems.host.memory import return_free_pages, return_large_blocks

def resident_mb():
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * resource.getpagesize() / 1e6

{first}
bytearray(16_000_000)
before = resident_mb()
blocks = [bytearray(b"x") * size for _ in range(40_000_000 // {size}) for size in ({size}, 20_000)]
del blocks[::2]
{last}
print(resident_mb() - before)
"""


@pytest.mark.parametrize(
    ("first", "size", "last"),
    [("return_large_blocks()", 4_000_000, ""), ("", 400_000, "return_free_pages()")],
)
def test_40_mb_that_were_freed_go_back_to_the_system(first, size, last):
    def kept_mb(**calls):
        return float(subprocess.check_output([sys.executable, "-c", _KEPT_MB.format(size=size, **calls)]))

    assert kept_mb(first=first, last=last) < 10 < kept_mb(first="", last="")
