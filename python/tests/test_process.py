"""Long calls leave the interpreter usable."""

import _thread
import multiprocessing
import os
import signal
import subprocess
import sys
import sysconfig
import threading

import pytest

import mdpcheck

#: A count to two billion.
ENDLESS = "dtmc module m x : [0..2000000000]; [] x<2000000000 -> (x'=x+1); endmodule"


@pytest.fixture
def ctrl_c():
    # A shell starts a background job with Ctrl-C ignored, and Python then leaves it so.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_long_call_while_other_threads_run(ctrl_c):
    # The timer's thread can only fire while the call has let go of the GIL.
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        mdpcheck.from_prism(ENDLESS, max_states=2e9)
    with pytest.raises(mdpcheck.LimitError, match="time limit"):
        mdpcheck.from_prism(ENDLESS, time_limit=0.05)


def best(model):
    return model.check("Pmax=? [F done]").value


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_process_that_used_the_module_can_fork_a_pool(link):
    expected = best(link)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(best, [link] * 4).get(60) == [expected] * 4


def test_the_package_installs_the_command():
    command = os.path.join(sysconfig.get_path("scripts"), "mdpcheck")
    assert subprocess.check_output([command, "--version"], text=True) == f"mdpcheck {mdpcheck.__version__}\n"
    assert subprocess.run([command, "check"], capture_output=True).returncode == 2


def test_importing_needs_no_other_package():
    script = (
        "import sys, mdpcheck; print({'aalpy', 'numpy', 'pandas', 'polars', 'typing_extensions'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_time_limit_gives_the_bounds_so_far():
    model = mdpcheck.from_prism("dtmc module m x:bool; [] !x -> 1e-9:(x'=true) + 1-1e-9:true; endmodule")
    with pytest.raises(mdpcheck.LimitError, match="known to lie in") as raised:
        model.check("P=? [F<=2000000000 x]", time_limit=1)
    lower, upper = raised.value.bounds
    # The truth is 1 - exp(-2).
    assert 0 < lower < 0.8646 and upper == 1
