export interface FieldError {
  path: string;
  message: string;
}

export type RefusalStatus = 400 | 401 | 403 | 404 | 409 | 413 | 429;

/** The caller asked for something that cannot be done. Nothing was changed. */
export class Refusal extends Error {
  constructor(
    readonly status: RefusalStatus,
    message: string,
    readonly errors: FieldError[] = [],
  ) {
    super(message);
  }
}

export function invalidFields(errors: FieldError[], status: RefusalStatus = 400): Refusal {
  const [first] = errors;
  const summary = first?.path ? `${first.path}: ${first.message}` : (first?.message ?? 'invalid request');
  return new Refusal(status, errors.length > 1 ? `${summary} (and ${errors.length - 1} more)` : summary, errors);
}

export function invalidField(path: string, message: string, status: RefusalStatus = 400): Refusal {
  return invalidFields([{ path, message }], status);
}

/** A refusal whose wording Sixpack's clients may match on, with the explanation beside it. */
export function sixpackRefusal(message: string, path: string, explanation: string): Refusal {
  return new Refusal(400, message, [{ path, message: explanation }]);
}

/** The store did not answer, or refused the write. Trying again later may work. */
export class StoreUnavailable extends Error {}

/** Something the operator must fix. Commands print the message alone, without a stack. */
export class SetupError extends Error {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
