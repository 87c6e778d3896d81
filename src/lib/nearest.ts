import { distance } from 'fastest-levenshtein';

/** The candidate that is spelt most like the word, for "did you mean". */
export function nearest(word: string, candidates: string[]): string | undefined {
  const gaps = candidates.map((candidate) => distance(word.toLowerCase(), candidate.toLowerCase()));
  return candidates[gaps.indexOf(gaps.reduce((least, gap) => Math.min(least, gap), Infinity))];
}
