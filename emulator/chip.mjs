// An RP2040 with what rp2040js lacks: a flash chip, PLLs that can be off, and an account of how it spends its time.
import { RP2040 } from 'rp2040js';

import { Sprinter } from './sprint.mjs';

const FLASH_ADDRESS = 0x10000000;
const FLASH_BYTES = 2 * 1024 * 1024;
const BOOT_ROM_END = 0x4000;
const ROM_FUNCTION_TABLE = 0x14;
const [PSM, WATCHDOG] = [0x40010, 0x40058];
const UF2_BLOCK_BYTES = 512;

const SECTOR_BYTES = 4096;
const PAGE_BYTES = 256;
const ERASE_MS = 45; // typical of the Pico's W25Q16
const PROGRAM_MS = 0.4;

const CRYSTAL_HZ = 12e6; // `machine.lightsleep` alone waits on it

const [PLL_STATUS, PLL_LOCKED] = [0, 1 << 31];
const [PLL_IS_OFF, PLL_OUTPUT_IS_OFF] = [0x21, 0x29];
const CLOCK_ENABLED = 1 << 11;
const RESETS_RING_OSCILLATOR = 1; // in the PSM's WDSEL

const PC = 15;
const LONGEST_SPRINT = 10_000; // in cycles

/** The contents of a flash chip that has just been given a UF2 image. */
export function flashFromUf2(uf2) {
  const flash = new Uint8Array(FLASH_BYTES).fill(0xff);
  for (let block = 0; block < uf2.length; block += UF2_BLOCK_BYTES) {
    const address = uf2.readUInt32LE(block + 12);
    const length = uf2.readUInt32LE(block + 16);
    flash.set(uf2.subarray(block + 32, block + 32 + length), address - FLASH_ADDRESS);
  }
  return flash;
}

export class Chip {
  busyCycles = 0;
  // In seconds. `dozingWithUsb` is the part of `dozing` with USB's PLL on. The clock is the one it last ran on.
  time = { waiting: 0, dozing: 0, dozingWithUsb: 0, dozes: 0, clockHz: 0 };
  erases = 0;
  wantsReset = false;
  expiresInDoze = false; // the watchdog, in the next one
  profiler = null;

  #romHooks = new Map();

  constructor(bootRom, flash, sprints) {
    const mcu = (this.mcu = new RP2040());
    const ignore = () => {};
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: console.error };
    console.warn = ignore; // of registers that it does not model, which a reset reads
    mcu.loadBootrom(new Uint32Array(new Uint8Array(bootRom).buffer));
    mcu.flash.set(flash);
    mcu.core.PC = FLASH_ADDRESS;
    const watchdog = mcu.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      if (this.isDozing && !(mcu.peripherals[PSM].wdsel & RESETS_RING_OSCILLATOR)) {
        throw new Error('the watchdog fired with the ring oscillator stopped, which locks the chip up');
      }
      this.wantsReset = true;
      watchdog.alarm.enable = false; // or it would go off again and again within the same instant
    };
    for (const pll of [mcu.pllSys, mcu.pllUsb]) {
      const read = pll.readUint32.bind(pll);
      pll.readUint32 = (offset) => (offset === PLL_STATUS && pll.pwr & PLL_IS_OFF ? pll.cs & ~PLL_LOCKED : read(offset));
    }
    mcu.onBreak =  () => {
      throw new Error(`the processor faulted at 0x${mcu.core.PC.toString(16)}`);
    };
    mcu.addClockListener((hz, oldHz) => {
      if (hz > CRYSTAL_HZ) this.time.clockHz = hz;
      else if (oldHz > CRYSTAL_HZ) this.time.dozes++; // waking passes through the ring oscillator and the crystal again
    });
    this.sprinter = new Sprinter(mcu);
    this.sprints = sprints;
    this.#hookFlashRoutines(bootRom);
  }

  get flash() {
    return this.mcu.flash.subarray(0, FLASH_BYTES);
  }

  get isDozing() {
    return this.mcu.core.waiting && this.mcu.clkSys === CRYSTAL_HZ;
  }

  /** It clocks the converter too. */
  get hasUsbPll() {
    return !(this.mcu.pllUsb.pwr & PLL_OUTPUT_IS_OFF);
  }

  get hasUsbClock() {
    return this.hasUsbPll && Boolean(this.mcu.clocks.usbCtrl & CLOCK_ENABLED);
  }

  get seconds() {
    return this.mcu.clock.nanos / 1e9;
  }

  /** Runs until the chip's clock reads `until` seconds, or it asks to be reset. */
  run(until) {
    const { mcu, profiler } = this;
    const { core, clock } = mcu;
    const untilNanos = until * 1e9;
    while (clock.nanos < untilNanos && !this.wantsReset) {
      if (core.waiting) {
        const seconds = clock.nanosToNextAlarm / 1e9;
        this.time[this.isDozing ? 'dozing' : 'waiting'] += seconds;
        if (this.isDozing && !(mcu.pllUsb.pwr & PLL_IS_OFF)) this.time.dozingWithUsb += seconds;
        if (this.isDozing && this.expiresInDoze) mcu.peripherals[WATCHDOG].onWatchdogTrigger();
        clock.tick(clock.nanosToNextAlarm);
        continue;
      }
      const hook = core.registers[PC] < BOOT_ROM_END && this.#romHooks.get(core.registers[PC]);
      if (hook) {
        hook(...core.registers);
        core.PC = core.LR & ~1;
        continue;
      }
      profiler?.observe(this.busyCycles);
      const untilAlarm = Math.min(Math.ceil((clock.nanosToNextAlarm * mcu.clkSys) / 1e9), LONGEST_SPRINT);
      const sprinted = this.sprints && !core.interruptsUpdated ? this.sprinter.run(untilAlarm) : 0;
      const cycles = sprinted || core.executeInstruction();
      this.busyCycles += cycles;
      clock.tick((cycles * 1e9) / mcu.clkSys);
    }
  }

  /** Stands in for the boot ROM's flash routines. Time passes in them, while the caller has interrupts masked. */
  #hookFlashRoutines(bootRom) {
    const { mcu } = this;
    const nothing = () => {};
    const routines = {
      IF: nothing, // connect the flash
      EX: nothing, // leave execute-in-place
      FC: nothing, // flush the cache
      CX: nothing, // enter execute-in-place
      RE: (offset, length) => {
        mcu.flash.fill(0xff, offset, offset + length);
        this.erases += length / SECTOR_BYTES;
        mcu.clock.tick((ERASE_MS * 1e6 * length) / SECTOR_BYTES);
      },
      RP: (offset, source, length) => {
        for (let i = 0; i < length; i++) mcu.flash[offset + i] &= mcu.readUint8(source + i);
        mcu.clock.tick((PROGRAM_MS * 1e6 * length) / PAGE_BYTES);
      },
    };
    for (let entry = bootRom.readUInt16LE(ROM_FUNCTION_TABLE); bootRom.readUInt16LE(entry); entry += 4) {
      const routine = routines[bootRom.toString('latin1', entry, entry + 2)];
      const address = bootRom.readUInt16LE(entry + 2) & ~1;
      if (routine) {
        this.#romHooks.set(address, routine);
        this.sprinter.watch(address);
      }
    }
  }
}
