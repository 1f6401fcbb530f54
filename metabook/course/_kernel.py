"""Run a submission in a kernel of its own, and outlast whatever it does by accident.

nbclient stops at a dead kernel and keeps all output, so this speaks to the kernel directly.
"""

import ast
import contextlib
import os
import queue
import subprocess
import tempfile
import time
from typing import Any

import psutil

from ._submission import Step

_MOST_PRINTED = 5_000_000  # Characters from one cell.
_MOST_KEPT = 5_000
_MOST_MEMORY = 4 * 2**30
_MOST_STOPS = 4
_IDENTITY = {name: f"str(globals().get('{name}', ''))[:100]" for name in ("STUDENT_ID", "NAME")}


class _Kernel:
    """A fresh Python, in a temporary folder."""

    def __init__(self) -> None:
        from jupyter_client.kernelspec import KernelSpecManager
        from jupyter_client.manager import KernelManager

        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        # With no folders to search, the kernel is this very Python, whatever else is installed.
        self.manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.identity: dict[str, str] = {}
        self.usable = True
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        self.manager.start_kernel(
            cwd=self.folder.name,
            env=environment | {"IPYTHONDIR": self.folder.name, "TQDM_DISABLE": "1"},
            **quiet,
        )
        self.client = self.manager.client()
        try:
            self.client.start_channels()
            self.client.wait_for_ready(timeout=120)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)
        self.folder.cleanup()

    def run(self, step: Step, timeout: float) -> str | None:
        """Run a cell and record its outputs. If it had to be stopped, say why."""
        request = self.client.execute(
            step.text, allow_stdin=False, stop_on_error=False, user_expressions=_IDENTITY
        )
        stopped = self._follow(request, step, timeout)
        if stopped and self.manager.is_alive():
            self.manager.interrupt_kernel()
            self.usable = not self._follow(request, Step(None, "", True), 5)
        reply = self._reply(request) if self.usable and self.manager.is_alive() else None
        if reply is None or any(p["source"] == "ask_exit" for p in reply.get("payload", [])):
            self.usable = False
            stopped = stopped or "ended the kernel"
        elif reply["status"] == "ok":
            step.error = None
            for name, value in reply["user_expressions"].items():
                with contextlib.suppress(KeyError, ValueError, SyntaxError):
                    self.identity[name] = ast.literal_eval(value["data"]["text/plain"])
        else:
            step.error = f"{reply.get('ename')}: {reply.get('evalue', '')}".strip(": ")[:500]
        step.error = stopped or step.error
        return stopped

    def _reply(self, request: str) -> dict[str, Any] | None:
        with contextlib.suppress(queue.Empty):
            while True:
                message = self.client.get_shell_msg(timeout=10)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
        return None

    def _follow(self, request: str, step: Step, timeout: float) -> str | None:
        deadline, printed = time.monotonic() + timeout, 0
        while time.monotonic() < deadline:
            if self._memory() > _MOST_MEMORY:
                return f"used over {_MOST_MEMORY / 2**30:g} GB of memory"
            try:
                message = self.client.get_iopub_msg(timeout=0.2)
            except queue.Empty:
                if not self.manager.is_alive():
                    return "ended the kernel"
                continue
            content = message["content"]
            if message["parent_header"].get("msg_id") != request:
                continue
            if content.get("execution_state") == "idle":
                return None
            data = content.get("data", {})
            if "image/png" in data:
                step.figures = [*step.figures, data["image/png"]][:10]
            else:
                text = content.get("text") or data.get("text/plain", "")
                step.printed = (step.printed + text[:_MOST_KEPT])[:_MOST_KEPT]
                if (printed := printed + len(text)) > _MOST_PRINTED:
                    return "printed without end"
        return f"ran for over {timeout:g} s"

    def _memory(self) -> int:
        try:
            return psutil.Process(self.manager.provisioner.pid).memory_info().rss  # type: ignore[union-attr]
        except psutil.Error:
            return 0


def run(steps: list[Step], timeout: float) -> tuple[list[str], str, list[str]]:
    """Run the code, and record each cell's outcome in its step.

    Returns the student IDs that were in force, the student's name, and what had to be stopped.
    """
    ids, name = [], ""
    problems: list[str] = []
    survived: list[Step] = []
    kernel = _Kernel()
    try:
        for step in (step for step in steps if step.is_code):
            if len(problems) == _MOST_STOPS:
                problems.append("the remaining cells were not run")
                break
            if not kernel.usable:
                # Later answers should not pay for this one, so rebuild what came before it.
                dead, kernel = kernel, _Kernel()
                dead.close()
                for earlier in survived:
                    if kernel.usable:
                        kernel.run(Step(None, earlier.text, True), timeout)
            if stopped := kernel.run(step, timeout):
                problems.append(f"{step.name} {stopped}")
            elif step.role != "test":
                survived.append(step)
            ids.append(kernel.identity.get("STUDENT_ID", "").strip())
            name = kernel.identity.get("NAME", "").strip() or name
    finally:
        kernel.close()
    return list(dict.fromkeys(filter(None, ids))), name, problems
