/** Distances between rows of numbers and categories. */
import { type Nearest, offer, type Space, worstOf } from './neighbours.ts';

/** The squared distance is that between the numbers, plus one for each category that differs. */
export interface Points {
  count: number;
  /** Row by row. */
  numbers: Float64Array;
  /** Row by row, four categories a word. */
  words: Int32Array;
}

export function denseSpace(points: Points): Space {
  const { count, numbers, words } = points;
  const width = numbers.length / count;
  const wordWidth = words.length / count;
  return {
    count,
    distancesFrom(row, group) {
      const distances = new Float64Array(group.length);
      for (let i = 0; i < group.length; i++) {
        distances[i] =
          squaredGap(numbers, row * width, group[i] * width, width) +
          mismatches(words, row * wordWidth, group[i] * wordWidth, wordWidth);
      }
      return distances;
    },
    search: (group, nearest) => searchGroup(points, group, nearest),
  };
}

/** Measures each pair once, on a compact copy of the group. */
function searchGroup(points: Points, group: Int32Array, nearest: Nearest): void {
  const size = group.length;
  const width = (points.numbers.length / points.count) | 0;
  const wordWidth = (points.words.length / points.count) | 0;
  const numbers = new Float64Array(size * width);
  const words = new Int32Array(size * wordWidth);
  const worst = worstOf(nearest, group);
  for (let i = 0; i < size; i++) {
    for (let c = 0; c < width; c++) numbers[i * width + c] = points.numbers[group[i] * width + c];
    for (let c = 0; c < wordWidth; c++) words[i * wordWidth + c] = points.words[group[i] * wordWidth + c];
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
