// A Raspberry Pi Pico on rp2040js, or a Pico W without its radio if the image is for one:
//   node run.mjs IMAGE.uf2 BOOT_ROM [--ads1115] [--max30003] [--parts] [--leds] [--no-usb] [--no-sprints]
//
// It prints the TCP ports of its console and its UART, then answers each line of JSON on its input with one on its
// output, until its input ends. It never runs faster than real time except when told to `play`.
import { readFileSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';

import { connectAdc, connectAds1115, Signal } from './analogue.mjs';
import { Chip, flashFromUf2 } from './chip.mjs';
import { Max30003 } from './max30003.mjs';
import { Card, LedModules, Oled } from './parts.mjs';
import { Profiler } from './profiler.mjs';
import { connectConsole, connectUart, Line } from './serial.mjs';

const SWITCHES = ['ads1115', 'max30003', 'parts', 'leds', 'no-usb', 'no-sprints'];
const SLICE_S = 0.005;
const USB_POWER_PIN = 24;
const PULLED_UP_PINS = [2, 3, 4, 5, 10, 11, 12, 13, 14]; // the I2C buses and the buttons of boards/pico.py

const { values: options, positionals } = parseArgs({
  options: Object.fromEntries(SWITCHES.map((name) => [name, { type: 'boolean' }])),
  allowPositionals: true,
});
const [image, bootRom] = positionals.map((path) => readFileSync(path));

const lines = { console: new Line(), uart: new Line() };
const pins = new Map(PULLED_UP_PINS.map((pin) => [pin, true]));
const board = { hasRadio: Buffer.from(flashFromUf2(image)).includes('Raspberry Pi Pico W'), isOnUsb: false };
const signal = new Signal();
const [oled, leds, card] = [new Oled(), new LedModules(), new Card()];
let chip;
let max30003;
let resets = 0;
let unheard = ''; // what the console printed while nobody was connected
let playUntil = null;

function powerUp(flash) {
  chip = new Chip(bootRom, flash, !options['no-sprints']);
  signal.startedAt = null;
  if (!options['no-usb']) connectConsole(chip, lines.console);
  connectUart(chip, lines.uart);
  connectAdc(chip, signal, board);
  if (options.ads1115) connectAds1115(chip, signal);
  if (options.max30003) max30003 = new Max30003(chip, signal);
  if (options.parts) for (const part of [oled, card]) part.connect(chip);
  if (options.leds) leds.connect(chip);
  for (const [pin, level] of pins) chip.mcu.gpio[pin].setInputValue(level);
}

function status() {
  const played = signal.startedAt === null ? null : chip.seconds - signal.startedAt;
  const { seconds, busyCycles: cycles, erases, time, mcu } = chip;
  const parts = { oled, leds: Object.values(leds.transfers), overflows: max30003?.overflows, baud: mcu.uart[0].baudRate };
  return { seconds, played, cycles, erases, ...time, resets, unheard, ...parts };
}

const commands = {
  status,

  /** Runs flat out until the chip's clock reads `until`. */
  async play({ until }) {
    playUntil = until;
    while (playUntil !== null) await setTimeout(1);
    return status();
  },

  signal({ codes, rate }) {
    Object.assign(signal, { codes, rate });
  },

  pin({ pin, level }) {
    pins.set(pin, level);
    chip.mcu.gpio[pin].setInputValue(level);
  },

  usbPower({ isOn }) {
    board.isOnUsb = isOn;
    if (!board.hasRadio) commands.pin({ pin: USB_POWER_PIN, level: isOn });
  },

  expireWatchdogInDoze() {
    chip.expiresInDoze = true;
  },

  /** Cuts the power and restores it, with the flash chip swapped for the one in `path` if that is given. */
  restart({ path }) {
    powerUp(path ? readFileSync(path) : chip.flash);
  },

  save({ path }) {
    writeFileSync(path, chip.flash);
  },

  startProfile({ landmarks, collectEvery }) {
    chip.profiler = new Profiler(chip, landmarks, collectEvery);
    chip.profiler.charge(chip.busyCycles);
    return status();
  },

  stopProfile() {
    const { profiler } = chip;
    chip.profiler = null;
    profiler.charge(chip.busyCycles);
    profiler.detach();
    const { functions, liveHeap, stackBytes } = profiler;
    return { ...status(), functions: Object.fromEntries(functions), liveHeap, stackBytes };
  },
};

async function runForEver() {
  for (;;) {
    const began = { wall: performance.now(), chip: chip.seconds };
    chip.run(Math.min(playUntil ?? Infinity, chip.seconds + SLICE_S));
    const aheadMs = playUntil === null ? (chip.seconds - began.chip) * 1000 - (performance.now() - began.wall) : 0;
    if (chip.seconds >= playUntil - 1e-9 || chip.wantsReset) playUntil = null;
    if (chip.wantsReset) {
      resets++;
      powerUp(chip.flash);
    }
    unheard = (unheard + lines.console.flush()).slice(-4000);
    lines.uart.flush();
    await (aheadMs >= 1 ? setTimeout(aheadMs) : setImmediate());
  }
}

powerUp(flashFromUf2(image));
console.log(JSON.stringify({ console: await lines.console.listen(), uart: await lines.uart.listen() }));
runForEver();
for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  console.log(JSON.stringify((await commands[request.command](request)) ?? {}));
}
process.exit();
