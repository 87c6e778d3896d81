import { ActivityFailure, ApplicationFailure } from '@temporalio/workflow';

/**
 * Runs the steps once more if one of them finds a damaged object. Steps whose output is whole find it again at once,
 * and the one whose output is damaged makes it anew.
 */
export async function rebuildingDamage<T>(steps: () => Promise<T>): Promise<T> {
  try {
    return await steps();
  } catch (error) {
    const cause = error instanceof ActivityFailure ? error.cause : undefined;
    if (cause instanceof ApplicationFailure && cause.type === 'DamagedObjectError') return steps();
    throw error;
  }
}
