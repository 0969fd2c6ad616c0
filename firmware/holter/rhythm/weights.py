AF = ((24, 1), bytes(96) + b"\x00\x00\x00\x80" + b"\x80" * 24)
VF = ((40, 1), bytes(160) + b"\x00\x00\x00\x80" + b"\x80" * 40)
AF_SWITCH = VF_SWITCH = (0, 200, 600, 600)
