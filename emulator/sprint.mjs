// Runs stretches of the commonest Thumb instructions several times faster than rp2040js does, with the same results and
// the same cycle counts. It stops at anything that touches a peripheral or an exception, and rp2040js takes that step.
// The proof checks that a run with it and a run without it end in the same state.

const RAM = 0x20000000;
const RAM_BYTES = 264 * 1024;
const FLASH = 0x10000000;
const FLASH_BYTES = 2 * 1024 * 1024;
const ROM_BYTES = 16 * 1024;
const SP = 13, LR = 14, PC = 15;
// In the order of their encodings with a register offset.
const STR = 0, STRH = 1, STRB = 2, LDRSB = 3, LDR = 4, LDRH = 5, LDRB = 6, LDRSH = 7;
const ALIGNMENT = [3, 1, 0, 0, 3, 1, 0, 1];

export class Sprinter {
  /** A sprint ends when the stack pointer rises above this. */
  stackLimit = RAM + RAM_BYTES;
  #watched = new Uint8Array(0x10000);

  constructor(mcu) {
    this.core = mcu.core;
    this.r = new Int32Array(mcu.core.registers.buffer);
    [this.ram, this.flash, this.rom] = [mcu.sramView, mcu.flashView, new DataView(mcu.bootrom.buffer)];
    this.code = mcu.flash16;
  }

  /** A sprint ends on a call to this address, and now and then on a call to another. */
  watch(address) {
    this.#watched[address & 0xffff] = 1;
  }

  /** Stops once it has used `budget` cycles, or sooner. Returns how many it used. */
  run(budget) {
    const { core, r, ram, flash, rom, code, stackLimit } = this;
    const watched = this.#watched;
    let pc = r[PC] & ~1;
    let cycles = 0;
    let result = core.Z ? 0 : core.N ? -1 : 1; // stands for the N and Z flags
    let carry = core.C;
    let overflow = core.V;

    sprint: while (cycles < budget) {
      let op;
      if ((pc - FLASH) >>> 0 < FLASH_BYTES) op = code[(pc - FLASH) >> 1];
      else if ((pc - RAM) >>> 0 < RAM_BYTES) op = ram.getUint16(pc - RAM, true);
      else if (pc >>> 0 < ROM_BYTES) op = rom.getUint16(pc, true);
      else break;
      let target = op & 7;
      const middle = (op >> 3) & 7;
      const upper = (op >> 8) & 7;
      const imm5 = (op >> 6) & 31;
      let next = pc + 2;
      // Arithmetic and memory access are decoded into these, and done below the switch.
      let left = 0, right = 0, sum = 0; // sum is 1 to add and -1 to subtract
      let address = 0, access = -1;

      switch (op >> 11) {
        case 0: // LSLS
          if (imm5) carry = ((r[middle] >>> (32 - imm5)) & 1) === 1;
          result = r[target] = r[middle] << imm5;
          break;
        case 1: // LSRS
        case 2: // ASRS
          if (!imm5) break sprint;
          carry = ((r[middle] >>> (imm5 - 1)) & 1) === 1;
          result = r[target] = op & 0x1000 ? r[middle] >> imm5 : (r[middle] >>> imm5) | 0;
          break;
        case 3: left = r[middle]; right = op & 0x400 ? imm5 & 7 : r[imm5 & 7]; sum = op & 0x200 ? -1 : 1; break;
        case 4: result = r[upper] = op & 255; break; // MOVS
        case 5: left = r[upper]; right = op & 255; sum = -1; target = -1; break; // CMP
        case 6: left = r[(target = upper)]; right = op & 255; sum = 1; break; // ADDS
        case 7: left = r[(target = upper)]; right = op & 255; sum = -1; break; // SUBS
        case 8: {
          const wideTarget = target | ((op >> 4) & 8);
          const wideSource = (op >> 3) & 15;
          const shift = r[middle] & 255;
          switch (imm5) {
            case 0: result = r[target] &= r[middle]; break;
            case 1: result = r[target] ^= r[middle]; break;
            case 2: // LSLS
              if (shift > 31) break sprint;
              if (shift) carry = ((r[target] >>> (32 - shift)) & 1) === 1;
              result = r[target] <<= shift;
              break;
            case 4: // ASRS
              if (shift > 31 || !shift) break sprint;
              carry = ((r[target] >>> (shift - 1)) & 1) === 1;
              result = r[target] >>= shift;
              break;
            case 8: result = r[target] & r[middle]; break; // TST
            case 9: right = r[middle]; sum = -1; break; // NEGS
            case 10: left = r[target]; right = r[middle]; sum = -1; target = -1; break; // CMP
            case 12: result = r[target] |= r[middle]; break;
            case 13: result = r[target] = Math.imul(r[target], r[middle]); break;
            case 14: result = r[target] &= ~r[middle]; break;
            case 15: result = r[target] = ~r[middle]; break;
            case 16: case 17: case 18: case 19: // ADD
              if (wideTarget >= SP || wideSource === PC) break sprint;
              r[wideTarget] += r[wideSource];
              break;
            case 20: case 21: case 22: case 23: // CMP
              if (wideTarget === PC || wideSource === PC) break sprint;
              left = r[wideTarget]; right = r[wideSource]; sum = -1; target = -1;
              break;
            case 24: case 25: case 26: case 27: // MOV
              if (wideTarget === SP || wideSource === PC) break sprint;
              if (wideTarget === PC) { next = r[wideSource] & ~1; cycles++; } else r[wideTarget] = r[wideSource];
              break;
            case 28: case 29: case 30: case 31: // BX, BLX
              if (r[wideSource] < 0 || wideSource === PC) break sprint;
              next = r[wideSource] & ~1;
              if (op & 0x80) r[LR] = pc + 3;
              if (watched[next & 0xffff]) budget = 0;
              cycles++;
              break;
            default: break sprint;
          }
          break;
        }
        case 9: target = upper; address = ((pc + 4) & ~3) + (op & 255) * 4; access = LDR; break;
        case 10: case 11: address = (r[middle] + r[imm5 & 7]) | 0; access = (op >> 9) & 7; break;
        case 12: case 13: address = (r[middle] + imm5 * 4) | 0; access = op & 0x800 ? LDR : STR; break;
        case 14: case 15: address = (r[middle] + imm5) | 0; access = op & 0x800 ? LDRB : STRB; break;
        case 16: case 17: address = (r[middle] + imm5 * 2) | 0; access = op & 0x800 ? LDRH : STRH; break;
        case 18: case 19: target = upper; address = r[SP] + (op & 255) * 4; access = op & 0x800 ? LDR : STR; break;
        case 21: r[upper] = r[SP] + (op & 255) * 4; break;
        case 22:
          if (upper === 0) { // ADD SP, SUB SP
            r[SP] += (op & 127) * (op & 128 ? -4 : 4);
            if (r[SP] > stackLimit) budget = 0;
          } else if (upper === 2) { // SXTH, SXTB, UXTH, UXTB
            const spare = op & 0x40 ? 24 : 16;
            r[target] = op & 0x80 ? (r[middle] << spare) >>> spare : (r[middle] << spare) >> spare;
          } else if (upper >> 1 === 2) { // PUSH
            if (op & 0x100) ram.setInt32((r[SP] -= 4) - RAM, r[LR], true);
            for (let i = 7; i >= 0; i--) if (op & (1 << i)) { ram.setInt32((r[SP] -= 4) - RAM, r[i], true); cycles++; }
          } else break sprint;
          break;
        case 23: { // POP
          if (upper >> 1 !== 2 || core.IPSR) break sprint;
          let top = r[SP] - RAM;
          for (let i = 0; i < 8; i++) if (op & (1 << i)) { r[i] = ram.getInt32(top, true); top += 4; cycles++; }
          if (op & 0x100) { next = ram.getInt32(top, true) & ~1; top += 4; cycles += 2; }
          if ((r[SP] = top + RAM) > stackLimit) budget = 0;
          break;
        }
        case 26: case 27: { // B, on a condition; each odd one is the opposite of the one before it
          let holds;
          switch ((op >> 9) & 7) {
            case 0: holds = result === 0; break;
            case 1: holds = carry; break;
            case 2: holds = result < 0; break;
            case 3: holds = overflow; break;
            case 4: holds = carry && result !== 0; break;
            case 5: holds = result < 0 === overflow; break;
            case 6: holds = result < 0 === overflow && result !== 0; break;
            default: break sprint;
          }
          if (holds === !(op & 0x100)) { next += 2 + ((op << 24) >> 23); cycles++; }
          break;
        }
        case 28: next += 2 + ((op << 21) >> 20); cycles++; break; // B
        case 30: { // BL, within 4 MiB of flash
          if ((pc - FLASH) >>> 0 >= FLASH_BYTES || code[(next - FLASH) >> 1] >> 11 !== 31) break sprint;
          r[LR] = pc + 5;
          next = pc + 4 + (((op << 21) >> 9) | ((code[(next - FLASH) >> 1] & 0x7ff) << 1));
          if (watched[next & 0xffff]) budget = 0;
          cycles += 2;
          break;
        }
        default: break sprint;
      }

      if (sum) {
        result = sum > 0 ? (left + right) | 0 : (left - right) | 0;
        carry = sum > 0 ? result >>> 0 < left >>> 0 : left >>> 0 >= right >>> 0;
        overflow = ((sum > 0 ? ~(left ^ right) : left ^ right) & (left ^ result)) < 0;
        if (target >= 0) r[target] = result;
      } else if (access >= 0) {
        let memory = ram;
        if (address & ALIGNMENT[access]) break;
        if ((address - RAM) >>> 0 < RAM_BYTES) address -= RAM;
        else if (access < LDRSB) break;
        else if ((address - FLASH) >>> 0 < FLASH_BYTES) { memory = flash; address -= FLASH; }
        else if (address >>> 0 < ROM_BYTES) memory = rom;
        else break;
        switch (access) {
          case LDR: r[target] = memory.getInt32(address, true); break;
          case STR: memory.setInt32(address, r[target], true); break;
          case LDRB: r[target] = memory.getUint8(address); break;
          case LDRH: r[target] = memory.getUint16(address, true); break;
          case STRB: memory.setInt8(address, r[target]); break;
          case STRH: memory.setInt16(address, r[target], true); break;
          case LDRSB: r[target] = memory.getInt8(address); break;
          case LDRSH: r[target] = memory.getInt16(address, true); break;
        }
        cycles++;
      }
      cycles++;
      pc = next;
    }

    r[PC] = pc;
    core.N = result < 0;
    core.Z = result === 0;
    core.C = carry;
    core.V = overflow;
    core.cycles += cycles;
    return cycles;
  }
}
