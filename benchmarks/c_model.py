"""The C model at cc -O2: the size of its code and of its workspace, and its speed on one thread."""

import ctypes
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table
from faid.gen import CoreConfig
from faid.gen.emit.c_model import model_files
from faid.golden import DecoderSpec, bsc

SIZE = '#include "m_model.h"\nint workspace_bytes(void) { return sizeof(m_workspace); }\n'
CASES = [("tanner-155", "faid7", 0.01, 20_000), ("flash-4k", "flash-4k-tuned", 0.003, 200)]


class Status(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint32) for name in ("user", "converged", "iterations")]


rows = []
for code, rule, alpha, frames in CASES:
    spec = DecoderSpec(code=code, rules=rule, erased=None)
    files = model_files(CoreConfig(spec=spec, arch="folded", name="m", encoder=True))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (files | {"size.c": SIZE}).items():
            Path(folder, name).write_text(text)
        command = "cc -O2 -fPIC -c m_model.c && cc -shared -fPIC m_model.o size.c -o m.so"
        sizes = subprocess.check_output(f"{command} && size m_model.o", shell=True, cwd=folder)
        model = ctypes.CDLL(f"{folder}/m.so")
    model.m_decode.restype = Status
    noisy = bsc(np.zeros((frames, spec.code.n), np.uint8), alpha, np.random.default_rng(1))
    words = [word.tobytes() for word in np.packbits(noisy, axis=1, bitorder="little")]
    work, decoded = map(ctypes.create_string_buffer, (model.workspace_bytes(), len(words[0])))
    began = time.process_time()
    assert all(model.m_decode(work, word, 100, decoded).converged for word in words)
    speed = noisy.size / (time.process_time() - began) / 1e6
    rows.append((code, alpha, int(sizes.split()[6]), len(work), speed))
print_table(("code", "alpha", "code bytes", "workspace bytes", "Mb/s"), rows)
