// The optional parts of boards/pico.py, as far as their drivers can tell: two kinds of display and an SD card.
import { GPIOPinState } from 'rp2040js';

const OLED_ADDRESS = 0x3c;
const LED_ADDRESSES = [0x70, 0x71, 0x72, 0x73, 0x74];
const [SDA, SCL] = [4, 5];
const [COMMAND, DATA] = [0x80, 0x40]; // the first byte of a transfer
const [DARK, LIT, SET_PAGES] = [0xae, 0xaf, 0x22];

/** An SSD1306 on the first I2C bus. It keeps the last picture that it was sent, in however many pieces. */
export class Oled {
  isLit = false;
  picture = [];

  connect({ mcu }) {
    const bus = mcu.i2c[0];
    let bytes = [];
    answerScans(mcu, [OLED_ADDRESS]);
    bus.onConnect = (address) => {
      bytes = [];
      bus.completeConnect(address === OLED_ADDRESS);
    };
    bus.onReadByte = () => bus.completeRead(0);
    bus.onWriteByte = (byte) => {
      if (bytes[0] === COMMAND && (byte === DARK || byte === LIT)) this.isLit = byte === LIT;
      if (bytes[0] === COMMAND && byte === SET_PAGES) this.picture = [];
      if (bytes[0] === DATA) this.picture.push(byte);
      bytes.push(byte);
      bus.completeWrite(true);
    };
  }
}

/** Five HT16K33 modules on the first I2C bus. It keeps the last transfer of each kind that each was sent. */
export class LedModules {
  transfers = {};

  connect({ mcu }) {
    const bus = mcu.i2c[0];
    let [address, bytes] = [0, []];
    answerScans(mcu, LED_ADDRESSES);
    bus.onConnect = (called) => {
      [address, bytes] = [called, []];
      bus.completeConnect(LED_ADDRESSES.includes(address));
    };
    bus.onReadByte = () => bus.completeRead(0);
    bus.onWriteByte = (byte) => {
      bytes.push(byte);
      this.transfers[`${address} ${bytes[0] >> 4}`] = [address, bytes];
      bus.completeWrite(true);
    };
  }
}

/** MicroPython scans a bus by working its pins itself. This acknowledges those addresses there. */
function answerScans({ gpio }, addresses) {
  const [data, clock] = [gpio[SDA], gpio[SCL]];
  const isHigh = (pin) => pin.value !== GPIOPinState.Low;
  let bits = ''; // since the start condition
  data.addListener(() => {
    if (isHigh(clock) && !isHigh(data)) bits = '';
  });
  clock.addListener((_, before) => {
    if (!isHigh(clock)) data.setInputValue(!(bits.length === 8 && addresses.includes(parseInt(bits, 2) >> 1)));
    else if (before === GPIOPinState.Low) bits += Number(isHigh(data));
  });
}

const SECTOR_BYTES = 512;
const SECTORS = 16 * 1024;
const BYTE_NANOS = 1000;
const IDLE = 0xff;
const [ONE_SECTOR, NEXT_SECTOR, NO_MORE_SECTORS] = [0xfe, 0xfc, 0xfd]; // tokens
const ACCEPTED = 0x05;
const CHECKSUM = [0, 0];

/** A blank SDHC card of 8 MiB on the first SPI bus. It is never busy. */
export class Card {
  #contents = new Uint8Array(SECTORS * SECTOR_BYTES);

  connect({ mcu }) {
    const bus = mcu.spi[0];
    const talk = this.#serve();
    let [sent, answer] = [IDLE, talk.next().value];
    const transfer = mcu.clock.createAlarm(() => bus.completeTransmit(sent));
    bus.onTransmit = (byte) => {
      [sent, answer] = [answer, talk.next(byte).value];
      transfer.schedule(BYTE_NANOS);
    };
  }

  /** Yields each byte that the card sends, and is given the one that it receives meanwhile. */
  *#serve() {
    for (let byte = IDLE; ; ) {
      while (byte >> 6 !== 1) byte = yield IDLE;
      const command = byte & 0x3f;
      const argument = Buffer.from(yield* receive(5)).readUInt32BE();
      byte = IDLE;
      yield IDLE;
      if (command === 0 || command === 55) yield 1;
      else if (command === 8) yield* send([1, 0, 0, 1, 0xaa]);
      else if (command === 58) yield* send([0, 0xc0, 0xff, 0x80, 0]);
      else if (command === 9) yield* send([0, ONE_SECTOR, ...description(), ...CHECKSUM]);
      else if (command === 17) yield* send([0, ONE_SECTOR, ...this.#sector(argument), ...CHECKSUM]);
      else if (command === 18) byte = yield* this.#readOn(argument);
      else if (command === 24 || command === 25) yield* this.#write(argument, command === 25);
      else yield 0;
    }
  }

  /** Returns the first byte of the command that ends it. */
  *#readOn(number) {
    yield 0;
    for (;;) {
      for (const byte of [IDLE, IDLE, ONE_SECTOR, ...this.#sector(number++), ...CHECKSUM]) {
        const received = yield byte;
        if (received !== IDLE) return received;
      }
    }
  }

  *#write(number, goesOn) {
    yield 0;
    do {
      let token = IDLE;
      while (![ONE_SECTOR, NEXT_SECTOR, NO_MORE_SECTORS].includes(token)) token = yield IDLE;
      if (token === NO_MORE_SECTORS) return;
      this.#sector(number++).set(yield* receive(SECTOR_BYTES));
      yield* receive(CHECKSUM.length);
      yield ACCEPTED;
    } while (goesOn);
  }

  #sector(number) {
    return this.#contents.subarray(number * SECTOR_BYTES, (number + 1) * SECTOR_BYTES);
  }
}

/** The CSD register, in its second version. */
function description() {
  return Object.assign(Array(16).fill(0), { 0: 0x40, 9: SECTORS / 1024 - 1 });
}

function* send(bytes) {
  for (const byte of bytes) yield byte;
}

function* receive(count) {
  const bytes = [];
  while (bytes.length < count) bytes.push(yield IDLE);
  return bytes;
}
