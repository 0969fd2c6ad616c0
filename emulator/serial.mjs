// The Pico's USB console and its UART, each on a TCP port of this machine's loopback address.
import { once } from 'node:events';
import net from 'node:net';
import { USBCDC } from 'rp2040js';

const BITS_PER_BYTE = 10;
const UART_TRANSMIT_INTERRUPT = 1 << 5;
const RECEIVE_PIN = 1;
const POLL_NANOS = 1e6;

/** One end of a cable. It stays plugged in while the chip resets. */
export class Line {
  toChip = [];
  #fromChip = [];
  #socket = null;

  /** Returns the port's number. */
  async listen() {
    const server = net.createServer({ noDelay: true }, (socket) => {
      this.#socket = socket;
      socket.on('data', (bytes) => bytes.forEach((byte) => this.toChip.push(byte)));
      socket.on('error', () => socket.destroy());
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  get isPlugged() {
    return Boolean(this.#socket?.writable);
  }

  send(bytes) {
    this.#fromChip.push(...bytes);
  }

  /** Hands on what the chip has sent, and returns whatever nobody was connected to receive. */
  flush() {
    const bytes = Buffer.from(this.#fromChip.splice(0));
    if (!this.isPlugged) return bytes;
    if (bytes.length) this.#socket.write(bytes);
    return Buffer.alloc(0);
  }
}

/** The host stays enumerated, as TinyUSB believes even when the cable has gone. Input waits for USB's clock. */
export function connectConsole(chip, line) {
  const { mcu } = chip;
  const usb = new USBCDC(mcu.usbCtrl);
  usb.onSerialData = (bytes) => line.send(bytes);

  // rp2040js answers each read at once, even with nothing. A real host is silent then, and the chip can sleep.
  const answer = mcu.usbCtrl.onEndpointRead;
  let pendingRead = null;
  mcu.usbCtrl.onEndpointRead = (...request) => (pendingRead = request);
  poll(mcu, () => {
    if (!chip.hasUsbClock) return;
    while (line.toChip.length && !usb.txFIFO.full) usb.sendSerialByte(line.toChip.shift());
    if (pendingRead && !usb.txFIFO.empty) {
      const request = pendingRead;
      pendingRead = null;
      answer(...request);
    }
  });
}

/** Input arrives at the baud rate. What finds the chip dozing is lost, or its FIFO full, as during an erase. */
export function connectUart(chip, line) {
  const { mcu } = chip;
  const uart = mcu.uart[0];
  // rp2040js holds the transmit interrupt high for ever, which hangs machine.UART. Raise it once for each byte.
  uart.checkInterrupts = () => mcu.setInterrupt(uart.irq, Boolean(uart.interruptStatus & uart.interruptMask));
  uart.onByte = (byte) => {
    uart.interruptStatus |= UART_TRANSMIT_INTERRUPT;
    uart.checkInterrupts();
    line.send([byte]);
  };
  let allowance = 0;
  poll(mcu, () => {
    allowance = (allowance % 1) + (uart.enabled ? (uart.baudRate / BITS_PER_BYTE) * (POLL_NANOS / 1e9) : 0);
    if (line.isPlugged !== mcu.gpio[RECEIVE_PIN].inputValue) mcu.gpio[RECEIVE_PIN].setInputValue(line.isPlugged);
    if (chip.isDozing) line.toChip.length = 0;
    for (; allowance >= 1 && line.toChip.length; allowance--) uart.feedByte(line.toChip.shift());
  });
}

function poll(mcu, action) {
  const alarm = mcu.clock.createAlarm(() => {
    action();
    alarm.schedule(POLL_NANOS);
  });
  alarm.schedule(POLL_NANOS);
}
