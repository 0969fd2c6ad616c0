"""Names that cost no RAM, since a stock MicroPython has them in its own flash. It looks for none of them in an object.

They are from its built-in modules, in 1.26. One that an image lacks costs as much as any other name.
"""

FREE_NAMES = """
e pi EIO GS8 PTR RAW aes bin cos erf exp hex inf log md5 nan oct ps1 ps2 sin sub tan tau AUTO GZIP Task UINT VOID ZLIB
acos argv asin atan blit ceil coro cosh crc8 erfc fabs fmod hash help log2 mem8 modf peek poly rect seed sha1 sinh sqrt
tanh ARRAY EBADF MVLSB ULONG acosh asinh atan2 atanh cmath deque expm1 floor frexp gamma heapq hline isinf isnan ldexp
log10 mem16 phase polar trunc uname union vline BFINT8 BF_LEN BF_POS EACCES EEXIST EINVAL EISDIR ENOMEM NATIVE RGB565
RingIO UINT64 USHORT cancel center choice digest gmtime lgamma locals mktime modify ph_key rindex rsplit rstrip scroll
sha256 sizeof stderr txdone BFINT16 BFINT32 BFUINT8 ENOBUFS FLOAT32 FLOAT64 POLLERR POLLHUP SoftI2C SoftSPI abs_tol
acquire complex deflate degrees disable dupterm duty_ns ellipse encrypt fromhex hashlib heapify heappop isalpha isclose
islower isspace isupper maxsize memaddr popleft radians randint readbit rel_tol sysname time_ns uniform BFUINT16
BFUINT32 EALREADY ENOTCONN GS2_HMSB GS4_HMSB LockType bytes_at callable copysign cur_task duty_u16 execfile framebuf
fromkeys heappush isfinite issubset libc_ver mem_info nodename platform readbyte schedule writebit DeflateIO ETIMEDOUT
MONO_HLSB MONO_HMSB MONO_VLSB TaskQueue ULONGLONG bitstream cryptolib deepsleep dict_view fill_rect frozenset get_ident
heap_lock isenabled localtime opt_level pack_into qstr_info randrange sendbreak ticks_cpu unique_id writebyte BIG_ENDIAN
EADDRINUSE ECONNRESET EOPNOTSUPP appendleft bootloader isdisjoint issubclass issuperset namedtuple soft_reset splitlines
stack_size unregister EINPROGRESS FrameBuffer OrderedDict getrandbits heap_unlock reset_cause ECONNABORTED ECONNREFUSED
EHOSTUNREACH intersection readfrom_mem version_info LITTLE_ENDIAN allocate_lock time_pulse_us python_compiler
start_new_thread
""".split()  # noqa: SIM905
