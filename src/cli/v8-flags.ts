import { availableParallelism } from 'node:os';

const START_UP_MS = 1000;

function flags(): string[] {
  // After a burst of large pages, V8 would let a heap grow to four times what was alive.
  const chosen = ['--heap-growing-percent=150'];
  // Node 20 has only its costly optimizer. These make it do less, and the code runs no slower for it.
  if (process.versions.v8.startsWith('11.'))
    chosen.push('--no-turbo-loop-peeling', '--max-inlined-bytecode-size-cumulative=300');
  // The collector's helpers would only take turns with our own threads.
  if (availableParallelism() <= 2) chosen.push('--no-parallel-scavenge');
  return chosen;
}

/**
 * Sets V8's flags once start-up is over: when the first worker thread reports, or after a second. Before that they
 * would cost time, since Node uses its code cache only under the flags that it was built with.
 */
export function tuneV8(): void {
  let tuned: Promise<void> | undefined;
  const tune = (): void => {
    tuned ??= import('node:v8').then((v8) => flags().forEach((flag) => v8.setFlagsFromString(flag)));
  };
  setTimeout(tune, START_UP_MS).unref();
  process.once('worker', (worker) => worker.once('message', tune));
}
