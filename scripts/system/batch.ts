interface Waiting<Q, A> {
  question: Q;
  resolve: (answer: A) => void;
  reject: (error: unknown) => void;
}

/**
 * Turns a function of many questions into a function of one. Questions asked in the same turn of the event loop are
 * answered by one call, so code can be written row by row and still ask git once for all rows.
 */
export function batchCalls<Q, A>(
  answerAll: (questions: Q[]) => Promise<A[]> | A[],
): (question: Q) => Promise<A> {
  let waiting: Waiting<Q, A>[] = [];
  const flush = async (): Promise<void> => {
    const batch = waiting;
    waiting = [];
    try {
      const answers = await answerAll(batch.map(({ question }) => question));
      batch.forEach(({ resolve }, index) => resolve(answers[index] as A));
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  };
  return (question) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ question, resolve, reject }) === 1) setImmediate(flush);
    });
}
