/** Nearest neighbours among rows of numbers and categories, for SMOTE. */
import { createRandom } from '../random.ts';

/** The squared distance is that between the numbers, plus one for each category that differs. */
export interface Points {
  count: number;
  /** Row by row. */
  numbers: Float64Array;
  /** Row by row, four categories a word. */
  words: Int32Array;
}

export const EXACT_ROWS = 4096;

/** Above EXACT_ROWS, rows are halved into groups of at most GROUP_ROWS, afresh in each of ROUNDS. */
const GROUP_ROWS = 256;
const ROUNDS = 4;

/** Each row's best so far, nearest first. */
interface Nearest {
  k: number;
  rows: Int32Array;
  distances: Float64Array;
}

/** The `k` nearest other rows of each row, nearest first; a tie goes to the earlier row. Needs `k < count`. */
export function nearestNeighbours(points: Points, k: number, seed: number): Int32Array {
  const { count } = points;
  const nearest = {
    k,
    rows: new Int32Array(count * k).fill(-1),
    distances: new Float64Array(count * k).fill(Number.POSITIVE_INFINITY),
  };
  const rows = new Int32Array(count).map((_, row) => row);
  if (count <= EXACT_ROWS) {
    searchGroup(points, rows, nearest);
    return nearest.rows;
  }
  const random = createRandom(seed);
  const search = (group: Int32Array): void => {
    if (group.length <= GROUP_ROWS) {
      searchGroup(points, group, nearest);
      return;
    }
    halve(points, group, random);
    search(group.subarray(0, group.length >> 1));
    search(group.subarray(group.length >> 1));
  };
  for (let round = 0; round < ROUNDS; round++) search(rows);
  return nearest.rows;
}

/** Reorders the group so that its first half leans to one random row, and its second to another. */
function halve({ count, numbers, words }: Points, group: Int32Array, random: () => number): void {
  const width = numbers.length / count;
  const wordWidth = words.length / count;
  const distance = (a: number, b: number): number =>
    squaredGap(numbers, a * width, b * width, width) + mismatches(words, a * wordWidth, b * wordWidth, wordWidth);
  const first = group[Math.floor(random() * group.length)];
  const second = group[Math.floor(random() * group.length)];
  const lean = new Float64Array(group.length);
  for (let i = 0; i < group.length; i++) lean[i] = distance(group[i], first) - distance(group[i], second);

  // Hoare's selection of the median.
  const middle = group.length >> 1;
  for (let low = 0, high = group.length - 1; low < high; ) {
    const pivot = lean[low + Math.floor(random() * (high - low + 1))];
    let i = low;
    let j = high;
    while (i <= j) {
      while (lean[i] < pivot) i++;
      while (lean[j] > pivot) j--;
      if (i > j) break;
      const key = lean[i];
      const row = group[i];
      lean[i] = lean[j];
      group[i++] = group[j];
      lean[j] = key;
      group[j--] = row;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
}

/** Measures each pair once, on a compact copy of the group. */
function searchGroup(points: Points, group: Int32Array, nearest: Nearest): void {
  const size = group.length;
  const width = (points.numbers.length / points.count) | 0;
  const wordWidth = (points.words.length / points.count) | 0;
  const numbers = new Float64Array(size * width);
  const words = new Int32Array(size * wordWidth);
  const worst = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let c = 0; c < width; c++) numbers[i * width + c] = points.numbers[group[i] * width + c];
    for (let c = 0; c < wordWidth; c++) words[i * wordWidth + c] = points.words[group[i] * wordWidth + c];
    worst[i] = nearest.distances[(group[i] + 1) * nearest.k - 1];
  }
  for (let i = 1; i < size; i++) {
    for (let j = 0; j < i; j++) {
      let distance = squaredGap(numbers, i * width, j * width, width);
      if (distance > worst[i] && distance > worst[j]) continue;
      distance += mismatches(words, i * wordWidth, j * wordWidth, wordWidth);
      if (distance <= worst[i]) worst[i] = offer(nearest, group[i], group[j], distance);
      if (distance <= worst[j]) worst[j] = offer(nearest, group[j], group[i], distance);
    }
  }
}

function squaredGap(numbers: Float64Array, a: number, b: number, width: number): number {
  let sum = 0;
  for (let c = 0; c < width; c++) {
    const gap = numbers[(a + c) | 0] - numbers[(b + c) | 0];
    sum += gap * gap;
  }
  return sum;
}

function mismatches(words: Int32Array, a: number, b: number, width: number): number {
  let sum = 0;
  for (let c = 0; c < width; c++) {
    const bits = words[(a + c) | 0] ^ words[(b + c) | 0];
    // The addition carries any set bit to the top of its byte; the product adds the four bytes up.
    const differs = ((((bits & 0x7f7f7f7f) + 0x7f7f7f7f) | bits) >>> 7) & 0x01010101;
    sum = (sum + (Math.imul(differs, 0x01010101) >>> 24)) | 0;
  }
  return sum;
}

/** Keeps `other` if it is among the row's nearest, and returns the distance to beat. */
function offer({ k, rows, distances }: Nearest, row: number, other: number, distance: number): number {
  const first = row * k;
  const last = first + k - 1;
  let place = first;
  while (place <= last && (distances[place] < distance || (distances[place] === distance && rows[place] < other))) {
    place++;
  }
  if (place > last || rows[place] === other) return distances[last];
  for (let i = last; i > place; i--) {
    rows[i] = rows[i - 1];
    distances[i] = distances[i - 1];
  }
  rows[place] = other;
  distances[place] = distance;
  return distances[last];
}
