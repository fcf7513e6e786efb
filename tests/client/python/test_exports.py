import asyncio
import subprocess

import grpc
import pytest

import leadlag
from leadlag.v1 import design_pb2, design_pb2_grpc


def test_gives_the_command_lines_text(where):
    flags = "--lowpass", "5", "--rate", "100", "--export", "c", "--name", "smooth", "--limits", "0:"
    text = subprocess.run(["leadlag", "design", *flags], capture_output=True, text=True, check=True).stdout
    keywords = {"rate": 100, "lowpass": 5, "to": "c", "name": "smooth", "limits": (0, None), **where}
    assert leadlag.export(**keywords) == text
    assert asyncio.run(leadlag.aio.export(**keywords)) == text


def test_warns_and_refuses(where):
    with pytest.warns(leadlag.FilterWarning, match="off by"):
        leadlag.export(lowpass=1, order=4, rate=8000, to="cmsis", **where)
    with pytest.raises(ValueError, match="dead time"):
        leadlag.export("exp(-s)/(s+1)", dt=0.1, to="cmsis", **where)
    with pytest.raises(ValueError, match="matlab"):
        leadlag.export("1/(s+1)", dt=0.1, to="rust", **where)


@pytest.mark.parametrize("command", ["", "a\n#error\r\x85\u2028", "a \\", "a \\  ", "a ??/", "a */ b /*", "\0"])
def test_no_command_breaks_out_of_the_comment(address, command):
    request = design_pb2.ExportRequest(target=design_pb2.EXPORT_TARGET_C, command=command)
    request.design.system.expression = "1/(s+1)"
    request.design.step_seconds = 0.1
    with grpc.insecure_channel(address) as channel:
        code = design_pb2_grpc.DesignServiceStub(channel).Export(request).code
    plain = leadlag.export("1/(s+1)", dt=0.1, to="c")
    assert sum(ours != theirs for ours, theirs in zip(code.splitlines(), plain.splitlines(), strict=True)) == 1
    assert command or 'expression: "1/(s+1)"' in code
    subprocess.run(
        ["gcc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", "-xc", "-"], input=code.encode(), check=True
    )
