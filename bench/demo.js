import { measureWardcast, megabytes, seconds } from './measure.js';

/** A repeat `wardcast demo` in a new home. */
export async function demo() {
  // The first run may have to fetch the Temporal executable.
  await measureWardcast(['demo']);
  const repeat = await measureWardcast(['demo']);
  return [
    ['command', 'wall time', 'peak memory'],
    ['`wardcast demo`, repeated in a new home', seconds(repeat.seconds), megabytes(repeat.peakBytes)],
  ];
}
