// What the converters see: a recording on the ECG input, and the supply.
import { GPIOPinState, I2CMode } from 'rp2040js';

const ECG_CHANNEL = 0;
const SUPPLY_CHANNEL = 3;
const SUPPLY_DIVIDER = 3;
const CELL_V = 3.7; // 3.9 V less the diode
const USB_V = 4.25; // a port that has sagged, less the Pico's own diode
const RADIO_SELECT_PIN = 25;
const MID_SCALE = 2048;
const VOLTS_PER_CODE = 3.3 / 4096;

const ADC_CONTROL = 0;
const START_MANY = 1 << 3;

/** Holds each code for one sample period. It plays from the top whenever the chip begins to sample. */
export class Signal {
  startedAt = null; // in seconds of the chip's clock

  constructor(codes = [MID_SCALE], rate = 360) {
    this.codes = codes;
    this.rate = rate;
  }

  at(seconds) {
    this.startedAt ??= seconds;
    // The eighth of a period keeps every conversion away from the instant at which the code changes.
    return this.codes[Math.floor((seconds - this.startedAt) * this.rate + 1 / 8) % this.codes.length];
  }
}

/** On a board that `hasRadio`, the supply reaches the converter only while the radio is not selected. */
export function connectAdc(chip, signal, board) {
  const { adc } = chip.mcu;
  const convert = adc.onADCRead;
  adc.onADCRead = (channel) => {
    if (channel === ECG_CHANNEL) adc.channelValues[channel] = signal.at(chip.seconds);
    if (channel === SUPPLY_CHANNEL) {
      const isJoined = !board.hasRadio || chip.mcu.gpio[RADIO_SELECT_PIN].value === GPIOPinState.High;
      const volts = isJoined ? (board.isOnUsb ? USB_V : CELL_V) / SUPPLY_DIVIDER : 0;
      adc.channelValues[channel] = Math.round(volts / VOLTS_PER_CODE);
    }
    if (!chip.hasUsbPll) throw new Error('the converter was read without its clock, and would never answer');
    convert(channel);
  };

  const write = adc.writeUint32.bind(adc);
  adc.writeUint32 = (offset, value) => {
    const staysRunning = offset === ADC_CONTROL && value & adc.cs & START_MANY;
    if (offset === ADC_CONTROL && value & ~adc.cs & START_MANY) signal.startedAt = null;
    // rp2040js starts a conversion at every write to this register. Free-running ones follow the divider alone.
    if (staysRunning) adc.cs = value;
    else write(offset, value);
  };
}

const ADS_ADDRESS = 0x48;
const [RESULT, CONFIG] = [0, 1];
const START_OR_IDLE = 0x8000;
const ADS_RATES = [8, 16, 32, 64, 128, 250, 475, 860];
const ADS_RANGES_V = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256];
const ADS_SLOWNESS = 1.1; // the worst that its data sheet allows

/** An ADS1115 in single-shot mode on the second I2C bus. Transfers take no time. */
export function connectAds1115(chip, signal) {
  const bus = chip.mcu.i2c[1];
  const registers = [0, 0x8583, 0x8000, 0x7fff];
  let pointer = RESULT;
  let bytes = [];
  let converted = 0;
  const conversion = chip.mcu.clock.createAlarm(() => {
    registers[RESULT] = converted;
    registers[CONFIG] |= START_OR_IDLE;
  });

  function store(value) {
    const idle = registers[CONFIG] & START_OR_IDLE;
    registers[pointer] = pointer === CONFIG ? (value & ~START_OR_IDLE) | idle : value;
    if (pointer === CONFIG && idle && value & START_OR_IDLE) {
      const volts = signal.at(chip.seconds) * VOLTS_PER_CODE;
      converted = Math.min(0x7fff, Math.round((volts / ADS_RANGES_V[(value >> 9) & 7]) * 0x8000));
      registers[CONFIG] &= ~START_OR_IDLE;
      conversion.schedule((ADS_SLOWNESS * 1e9) / ADS_RATES[(value >> 5) & 7]);
    }
  }

  bus.onConnect = (address, mode) => {
    bytes = mode === I2CMode.Read ? [registers[pointer] >> 8, registers[pointer] & 0xff] : [];
    bus.completeConnect(address === ADS_ADDRESS);
  };
  bus.onReadByte = () => bus.completeRead(bytes.shift() ?? 0xff);
  bus.onWriteByte = (byte) => {
    bytes.push(byte);
    pointer = bytes[0] & 3;
    if (bytes.length === 3) store((bytes[1] << 8) | bytes[2]);
    bus.completeWrite(true);
  };
}
