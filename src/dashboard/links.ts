type Query = Record<string, string | undefined>;

/** The addresses of pages, wherever the service is mounted. */
export class Links {
  constructor(readonly basePath: string) {}

  to(path: string, query: Query = {}): string {
    const search = new URLSearchParams(
      Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined),
    ).toString();
    return `${this.basePath}${path}${search && `?${search}`}`;
  }

  experiment(name: string, rest = '', query: Query = {}): string {
    return this.to(`/dashboard/experiments/${encodeURIComponent(name)}${rest}`, query);
  }
}
