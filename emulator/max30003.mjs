// A MAX30003 on the pins of boards/pico.py, byte by byte, after its data sheet. Its signal is in microvolts.
// A read past the end of its FIFO, which may corrupt the real one, stops the emulator.
import { GPIOPinState } from 'rp2040js';

const SELECT_PIN = 22;
const [STATUS, MNGR_INT, SYNCH, FIFO_RST] = [1, 4, 9, 10];
const [CNFG_GEN, CNFG_EMUX, CNFG_ECG, FIFO_BURST] = [0x10, 0x14, 0x15, 0x20];
const [EINT, EOVF, PLLINT, EN_ECG, INPUTS_OPEN] = [1 << 23, 1 << 22, 1 << 8, 1 << 19, 3 << 20];
const [LAST, EMPTY, OVERFLOW] = [2, 6, 7];
const RATES = [512, 256, 128];
const LATENCIES_S = [0.031555, 0.11261, 0.149719];
const LOCK_S = 0.1;
const DEPTH = 32;
const FASTEST_HZ = 12e6;

export class Max30003 {
  overflows = 0;

  #registers = { [MNGR_INT]: 0x780004, [CNFG_GEN]: 4, [CNFG_EMUX]: INPUTS_OPEN, [CNFG_ECG]: 0x805000 };
  #fifo = [];
  #hasOverflowed = false;
  #latched = 0;
  #lockedAt = 0;
  #beganAt = 0;
  #taken = 0;

  constructor(chip, signal) {
    this.chip = chip;
    this.signal = signal;
    const { mcu } = chip;
    const bus = mcu.spi[1];
    let [talk, sent, answer] = [null, 0, 0];
    mcu.gpio[SELECT_PIN].addListener((state) => {
      talk = state === GPIOPinState.Low ? this.#serve() : null;
      answer = talk?.next().value ?? 0;
    });
    const transfer = mcu.clock.createAlarm(() => bus.completeTransmit(sent));
    bus.onTransmit = (byte) => {
      const isClear = bus.spiMode === 0 && bus.clockFrequency <= FASTEST_HZ;
      [sent, answer] = [answer, (isClear && talk?.next(byte).value) || 0];
      transfer.schedule(8e9 / bus.clockFrequency);
    };
  }

  /** Yields each byte that it sends while it is selected, and is given the one that it receives meanwhile. */
  *#serve() {
    const command = yield 0;
    const register = command >> 1;
    this.#catchUp();
    if (!(command & 1)) return this.#write(register, ((yield 0) << 16) | ((yield 0) << 8) | (yield 0));
    let hasEnded = false;
    do {
      const word = this.#peek(register);
      const tag = register === FIFO_BURST ? (word >> 3) & 7 : 0;
      yield word >> 16;
      if (hasEnded || tag === EMPTY) throw new Error("the MAX30003's FIFO was read past its end");
      yield* [(word >> 8) & 0xff, word & 0xff];
      hasEnded = Boolean(tag & LAST);
      if (register === STATUS) this.#latched = 0;
      if (register === FIFO_BURST && tag !== OVERFLOW) this.#fifo.shift();
      this.#catchUp();
    } while (register === FIFO_BURST);
  }

  #peek(register) {
    const hasEnough = this.#fifo.length > this.#registers[MNGR_INT] >> 19;
    if (register === STATUS) return this.#latched | (this.#hasOverflowed ? EOVF : 0) | (hasEnough ? EINT : 0);
    if (register !== FIFO_BURST) return this.#registers[register] ?? 0;
    if (this.#hasOverflowed) return OVERFLOW << 3;
    return this.#fifo.length ? this.#fifo[0] | (this.#fifo.length === 1 ? LAST << 3 : 0) : EMPTY << 3;
  }

  #write(register, value) {
    const now = this.chip.seconds;
    const isTurnedOn = register === CNFG_GEN && value & ~this.#registers[CNFG_GEN] & EN_ECG;
    if (isTurnedOn) this.#lockedAt = now + LOCK_S;
    if (isTurnedOn || register === SYNCH) [this.#beganAt, this.#taken] = [now, 0];
    if (register === FIFO_RST && !this.#hasOverflowed) this.signal.startedAt = now;
    if (register === FIFO_RST || register === SYNCH) [this.#fifo, this.#hasOverflowed] = [[], false];
    this.#registers[register] = value;
  }

  #catchUp() {
    const now = this.chip.seconds;
    if (!(this.#registers[CNFG_GEN] & EN_ECG)) return;
    if (now < this.#lockedAt) this.#latched |= PLLINT;
    const setting = this.#registers[CNFG_ECG] >> 22;
    while (this.#beganAt + (this.#taken + 1) / RATES[setting] + LATENCIES_S[setting] <= now) {
      const time = this.#beganAt + ++this.#taken / RATES[setting];
      if (this.#fifo.length < DEPTH) this.#fifo.push(this.#convert(time));
      else if (!this.#hasOverflowed) [this.#hasOverflowed, this.overflows] = [true, this.overflows + 1];
    }
  }

  #convert(time) {
    const gain = 20 << ((this.#registers[CNFG_ECG] >> 16) & 3);
    const isHeard = !(this.#registers[CNFG_EMUX] & INPUTS_OPEN) && time >= (this.signal.startedAt ?? Infinity);
    const counts = Math.round(((isHeard ? this.signal.at(time) : 0) * gain * 2 ** 17) / 1e6);
    return (Math.max(-(2 ** 17), Math.min(counts, 2 ** 17 - 1)) & 0x3ffff) << 6;
  }
}
