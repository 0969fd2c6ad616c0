// Charges every busy cycle to the Python function that spent it, from outside, so the firmware runs as it is shipped.
//
// MicroPython enters each Python function through its type's `call` slot, with the function in r0. It has left the
// function once the stack pointer is higher than it was then.

const [SP, PC] = [13, 15];
const CALL_SLOT_INDEX = 10; // offsets in mp_obj_type_t
const SLOTS = 20;
const BUILTIN_CODE = 4; // in mp_obj_fun_builtin_fixed_t
const TOP_OF_RAM = 0x20042000;
const NOWHERE = 0x4000; // a return address just past the boot ROM, where a sprint cannot go on

const COLLECTOR = 'collector';

export class Profiler {
  /** By the address of a function object: the cycles spent in it and in the C that it calls, its calls and its caller. */
  functions = new Map();
  /** Bytes in use after each garbage collection. */
  liveHeap = [];

  /** The most that the stack has held on entry to a function. */
  stackBytes = 0;

  #frames = [];
  #current = { stackPointer: TOP_OF_RAM, totals: this.#totals(0) };
  #chargedUpTo = null;
  #collectedAt = 0;

  /** `landmarks` are what `id()` gives on this image for the two types of function, gc.collect and gc.mem_alloc.
   * With `collectEvery`, it collects garbage itself at the first call after each so many cycles. */
  constructor({ mcu, sprinter }, landmarks, collectEvery = Infinity) {
    this.collectEvery = collectEvery;
    this.mcu = mcu;
    this.sprinter = sprinter;
    this.registers = mcu.core.registers;
    this.callBytecode = this.#callSlot(landmarks.bytecode);
    this.callViper = this.#callSlot(landmarks.viper);
    this.collect = this.#firstCallee(mcu.readUint32(landmarks.collect + BUILTIN_CODE) & ~1);
    this.memAlloc = mcu.readUint32(landmarks.mem_alloc + BUILTIN_CODE) & ~1;
    for (const entry of [this.callBytecode, this.callViper, this.collect]) sprinter.watch(entry);
  }

  /** Called before each instruction or sprint. */
  observe(cycles) {
    const { registers } = this;
    while (registers[SP] > this.#current.stackPointer) {
      this.charge(cycles);
      if (this.#current.totals === this.functions.get(COLLECTOR)) this.#measureHeap();
      this.#current = this.#frames.pop();
    }
    const pc = registers[PC];
    if (pc === this.callBytecode && cycles - this.#collectedAt > this.collectEvery && !this.mcu.core.IPSR) {
      this.#collectedAt = cycles;
      this.#call(this.collect);
      this.#measureHeap();
    }
    if (pc === this.callBytecode || pc === this.callViper || pc === this.collect) {
      this.charge(cycles);
      const totals = this.#totals(pc === this.collect ? COLLECTOR : registers[0]);
      this.stackBytes = Math.max(this.stackBytes, TOP_OF_RAM - registers[SP]);
      totals.calls++;
      totals.caller = this.#current.totals.key;
      this.#frames.push(this.#current);
      this.#current = { stackPointer: registers[SP], totals };
    }
    this.sprinter.stackLimit = this.#current.stackPointer;
  }

  charge(cycles) {
    this.#current.totals.cycles += cycles - (this.#chargedUpTo ?? cycles);
    this.#chargedUpTo = cycles;
  }

  detach() {
    this.sprinter.stackLimit = TOP_OF_RAM;
  }

  #totals(key) {
    if (!this.functions.has(key)) this.functions.set(key, { key, cycles: 0, calls: 0 });
    return this.functions.get(key);
  }

  /** Calls a function as a debugger would: the clock stands still, and the processor is put back as it was. */
  #call(address) {
    const { core } = this.mcu;
    const saved = { registers: this.registers.slice(), flags: core.APSR, masked: core.PM };
    core.PM = true;
    core.SP = (core.SP - 4 * SP) & ~7;
    for (let i = 0; i < SP; i++) this.mcu.writeUint32(core.SP + 4 * i, this.registers[i]); // for the collector to see
    core.LR = NOWHERE | 1;
    core.PC = address;
    while (core.PC !== NOWHERE) this.sprinter.run(1e6) || core.executeInstruction();
    const result = this.registers[0];
    this.registers.set(saved.registers);
    core.APSR = saved.flags;
    core.PM = saved.masked;
    core.interruptsUpdated = true;
    return result;
  }

  #measureHeap() {
    this.liveHeap.push(this.#call(this.memAlloc) >> 1);
  }

  #callSlot(type) {
    const slot = this.mcu.readUint8(type + CALL_SLOT_INDEX) - 1;
    return this.mcu.readUint32(type + SLOTS + 4 * slot) & ~1;
  }

  /** The target of the first BL instruction, if it lies within 4 MiB. */
  #firstCallee(address) {
    while (this.mcu.readUint16(address) >> 11 !== 0b11110) address += 2;
    const halfwords = ((this.mcu.readUint16(address) & 0x7ff) << 11) | (this.mcu.readUint16(address + 2) & 0x7ff);
    return address + 4 + ((halfwords << 10) >> 9);
  }
}
