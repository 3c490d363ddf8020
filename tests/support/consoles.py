"""What a process on Windows knows of its console."""

import ctypes


def console():
    kernel = ctypes.windll.kernel32
    processes = (ctypes.c_uint32 * 64)()
    count = kernel.GetConsoleProcessList(processes, len(processes))
    return {"processes": processes[:count], "window": kernel.GetConsoleWindow()}
