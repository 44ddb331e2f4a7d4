import page from '../../examples/index.html?raw';
import cream from '../../examples/mug-cream.svg?raw';
import rust from '../../examples/mug-rust.svg?raw';
import { headersFor } from '../http/replies.ts';
import type { Route } from '../http/route.ts';

const FILES: [name: string, type: string, body: string][] = [
  ['index.html', 'text/html; charset=utf-8', page.replace('http://localhost:5000', '')],
  ['mug-cream.svg', 'image/svg+xml', cream],
  ['mug-rust.svg', 'image/svg+xml', rust],
];

/** The example shop, under `/example/`. */
export function exampleRoutes(): Route[] {
  return FILES.map(([name, type, body]) => ({
    name: 'example',
    methods: ['GET'],
    path: `/example/${name}`,
    access: 'page',
    handle: () => ({ status: 200, headers: headersFor(type), body }),
  }));
}
