/** `[selector, property, value]` */
export type Change = [selector: string, property: string, value: string | null];

export interface Assignment {
  experiment: string;
  alternative: string;
  /** Why the client has it: `random`, a rule's kind, `winner`, `traffic` and so on. */
  reason: string;
  counted: boolean;
  changes: Change[];
  params: Record<string, unknown>;
}

/** No method throws, and no promise rejects. */
export interface Sixpack {
  /** The page's assignments: once the service has answered, or those known when the timeout ends. */
  ready: Promise<Assignment[]>;
  /** Absent before consent, and where storage is blocked. */
  clientId?: string | undefined;
  /** Runs one more experiment on this page. */
  participate(name: string): Promise<Assignment | undefined>;
  /** Resolves to whether the service took it. */
  convert(name: string, details?: { kpi?: string | undefined; value?: number | undefined }): Promise<boolean>;
  /** Counts a goal site-wide and in every experiment that the client is in. Without one, a page view. */
  track(goal?: string, details?: { value?: number | undefined }): Promise<boolean>;
  /** Links the browser's id to the id of whoever has signed in, and uses that from now on. `null` signs out. */
  identify(id: string | number | null): Promise<void>;
  /**
   * Starts a script that has `data-consent="required"`. Call it on every page.
   * `false` reverts the changes, removes what was stored, and sends nothing more.
   */
  consent(isGiven?: boolean): void;
}

declare global {
  interface Window {
    /** Absent if the script could not be loaded. */
    sixpack?: Sixpack;
  }
  interface DocumentEventMap {
    'sixpack:assigned': CustomEvent<Assignment>;
  }
}
