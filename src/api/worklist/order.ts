import { setImmediate } from 'node:timers/promises';

const DIGITS = 1 << 16;

/**
 * `rows` by their values, with NaN last and ties left as they were. A radix sort, since it can pause between passes:
 * one comparison sort of 500,000 rows would hold up every other request.
 */
export async function sortRows(rows: Uint32Array, values: Float64Array, direction: 1 | -1): Promise<Uint32Array> {
  const keys = new Float64Array(values.length);
  // Little-endian: a key's fourth word holds its sign.
  const words = new Uint16Array(keys.buffer);
  for (let row = 0; row < values.length; row++) {
    keys[row] = values[row] * direction + 0;
    const at = 4 * row;
    if (Number.isNaN(values[row])) words.fill(0xffff, at, at + 4);
    else if (words[at + 3] < 0x8000) words[at + 3] |= 0x8000;
    else for (let word = at; word < at + 4; word++) words[word] ^= 0xffff;
  }
  let [from, to] = [rows.slice(), new Uint32Array(rows.length)];
  for (let word = 0; word < 4; word++) {
    await setImmediate();
    const starts = new Uint32Array(DIGITS + 1);
    for (let at = 0; at < from.length; at++) starts[words[4 * from[at] + word] + 1]++;
    for (let digit = 0; digit < DIGITS; digit++) starts[digit + 1] += starts[digit];
    for (let at = 0; at < from.length; at++) to[starts[words[4 * from[at] + word]]++] = from[at];
    [from, to] = [to, from];
  }
  return from;
}
