import type { Experiment } from '../../experiments/experiment.ts';
import { encodeStrictly } from '../../support/text.ts';
import { Card, Snippet } from '../components.tsx';
import { Input } from '../controls.tsx';
import type { Element } from '../layout.tsx';

/** The first of these patterns that is a whole address. */
export function addressIn(patterns: readonly string[]): URL | undefined {
  const usable = patterns
    .map((each) => each.trim().replace(/\*$/, ''))
    .find((each) => /^https?:\/\/[^*]+$/i.test(each) && URL.canParse(each));
  return usable === undefined ? undefined : new URL(usable);
}

const inAttribute = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('"', '&quot;');

export function SetupCard({
  experiment,
  origin,
  typedPage,
}: {
  experiment: Experiment;
  origin: string;
  typedPage: string | undefined;
}): Element {
  const { name, alternatives, goals } = experiment;
  const page = addressIn(
    typedPage ? [typedPage.includes('://') ? typedPage : `https://${typedPage}`] : experiment.definition.pages,
  );
  const previewOf = (alternative: string): string => {
    const url = new URL(page ?? '');
    url.searchParams.set(`sixpack-force-${name}`, alternative);
    return url.href;
  };
  const query = `experiment=${encodeStrictly(name)}&client_id=CLIENT_ID`;
  const kpi = goals.accepts(goals.primary) ? goals.primary : (goals.goal(goals.primary).include[0] ?? '');
  // A tag that names an experiment runs it on every page.
  const isNamed = experiment.definition.pages.length === 0;
  // The script's attributes are lists, so a name with a comma is given in a call.
  const isListable = !name.includes(',');
  const literal = JSON.stringify(name).replaceAll('<', '\\u003c');
  const script = `<script src="${origin}/sixpack.js"${isNamed && isListable ? ` data-experiments="${inAttribute(name)}"` : ''}></script>${isNamed && !isListable ? `\n<script>window.sixpack?.participate(${literal})</script>` : ''}`;
  const converting = isListable
    ? `data-sixpack-convert="${inAttribute(name)}"${kpi && ` data-sixpack-goal="${kpi}"`}`
    : `onclick="${inAttribute(`window.sixpack?.convert(${literal}${kpi && `, { kpi: '${kpi}' }`})`)}"`;
  const errors = typedPage && !page ? [{ path: 'page', message: 'must be an http or https address' }] : [];
  return (
    <Card title="Use it">
      <Snippet label="In your page's head" code={script} />
      <Snippet label="Convert on a click" code={`<button ${converting}>Buy</button>`} />
      <Snippet label="Participate from a backend" code={`curl '${origin}/participate?${query}'`} />
      <Snippet
        label="Convert from a backend"
        code={`curl '${origin}/convert?${query}${kpi && `&kpi=${encodeURIComponent(kpi)}`}'`}
      />
      <form class="filters" action="#page">
        <Input
          name="page"
          label="Preview on this page"
          value={typedPage ?? page?.href}
          placeholder="https://example.com/pricing"
          errors={errors}
        />
        <button type="submit">Make links</button>
      </form>
      {page && (
        <div class="actions">
          {alternatives.map((each) => (
            <a class="button" href={previewOf(each.name)} target="_blank" rel="noreferrer">
              Preview {each.name}
            </a>
          ))}
        </div>
      )}
    </Card>
  );
}
