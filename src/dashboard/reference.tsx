import { Hono } from 'hono';
import { z } from 'zod';
import { type OpenApiDocument, type Operation, openApiDocument, TAGS } from '../http/openapi.ts';
import { failureSchema, fixedReply } from '../http/replies.ts';
import { describe, routesOf } from '../http/route.ts';
import { VERSION } from '../support/package.ts';
import { jsonSchemaOf } from '../support/schemas.ts';
import { Card, Heading, Table } from './components.tsx';
import icon from './icon.svg?raw';
import { type Element, HTML, renderPage, type Site, useLinks } from './layout.tsx';
import { outline } from './outline.ts';

function Shape({
  label,
  content,
}: {
  label: string;
  content: Operation['responses'][string]['content'];
}): Element | null {
  const [type, media] = Object.entries(content ?? {})[0] ?? [];
  if (!media) return null;
  return (
    <>
      <h3>{label}</h3>
      <pre>
        <code>{type === 'application/json' ? outline(media.schema) : type}</code>
      </pre>
    </>
  );
}

function OperationDetails({
  path,
  methods,
  operation,
}: {
  path: string;
  methods: string[];
  operation: Operation;
}): Element {
  const { summary, description, parameters, requestBody, responses } = operation;
  const rows = parameters.map(({ name, required, description, schema }) => [
    <code>{name}</code>,
    `${outline(schema)}${required ? ', required' : ''}`,
    description,
  ]);
  return (
    <details class="operation">
      <summary>
        <span class="method">{methods.join(' ').toUpperCase()}</span>
        <code>{path}</code>
        <span class="muted">{summary}</span>
      </summary>
      {description && <p>{description}</p>}
      {rows.length > 0 && <Table columns={['Parameter', 'Type', 'Meaning']} rows={rows} />}
      <Shape label="Body" content={requestBody?.content} />
      <Shape label="Reply" content={responses[200]?.content} />
    </details>
  );
}

function Reference({ document }: { document: OpenApiDocument }): Element {
  const entries = Object.entries(document.paths).flatMap(([path, operations]) =>
    // A visitor route's POST is its GET with the parameters in the body.
    operations.get?.tags.includes('Visitors')
      ? [{ path, methods: Object.keys(operations), operation: operations.get }]
      : Object.entries(operations).map(([method, operation]) => ({ path, methods: [method], operation })),
  );
  return (
    <>
      <Heading title="API reference" lead={`sixpack-ts ${VERSION}`}>
        <a class="button" href={useLinks().to('/openapi.json')}>
          OpenAPI 3.1
        </a>
      </Heading>
      {Object.entries(TAGS).map(([tag, description]) => (
        <Card title={tag} lead={description}>
          <div>
            {entries
              .filter(({ operation }) => operation.tags.includes(tag))
              .map((entry) => (
                <OperationDetails {...entry} />
              ))}
          </div>
        </Card>
      ))}
      <Card title="Errors" lead="A 4xx means that nothing was changed. A 503 means that the store is away: try again.">
        <pre>
          <code>{outline(jsonSchemaOf(failureSchema))}</code>
        </pre>
      </Card>
    </>
  );
}

function Home(): Element {
  const links = useLinks();
  return (
    <section class="card empty">
      <h1>sixpack-ts is running</h1>
      <p class="muted">A/B testing over HTTP, from any language.</p>
      <div class="actions">
        <a class="button primary" href={links.to('/dashboard')}>
          Open the dashboard
        </a>
        <a class="button" href={links.to('/docs')}>
          Read the API reference
        </a>
      </div>
    </section>
  );
}

/** The public pages: the front page, and the description of every route of `whole`. */
export function referenceRoutes(site: Site, whole: Hono): Hono {
  const document = (): OpenApiDocument => openApiDocument(routesOf(whole), site.basePath);
  const home = renderPage(site, { title: 'Welcome', content: <Home /> });
  const reference = (): string =>
    renderPage(site, { title: 'API reference', section: 'docs', content: <Reference document={document()} /> });
  const access = 'public';

  const app = new Hono();
  app.get('/', describe({ name: 'home', access, summary: 'The front page', reply: 'text/html' }), (c) =>
    c.body(home, 200, { 'Content-Type': HTML }),
  );
  app.get(
    '/docs',
    describe({ name: 'docs', access, summary: 'This reference', reply: 'text/html' }),
    fixedReply(HTML, reference),
  );
  app.get(
    '/openapi.json',
    describe({
      name: 'openapi',
      access,
      summary: 'This reference, as OpenAPI',
      reply: z.looseObject({ openapi: z.string() }),
    }),
    fixedReply('application/json', () => JSON.stringify(document())),
  );
  app.get(
    '/favicon.ico',
    describe({ name: 'favicon', access, summary: 'The icon', reply: 'image/svg+xml' }),
    fixedReply('image/svg+xml', () => icon),
  );
  return app;
}
