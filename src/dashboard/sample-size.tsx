import { Hono } from 'hono';
import { z } from 'zod';
import { readQuery } from '../http/parameters.ts';
import { formatCount, formatValue } from '../results/format.ts';
import { sizeFor, sizingQuery } from '../results/sizing.ts';
import { type FieldError, Refusal } from '../support/errors.ts';
import { parseOrRefuse } from '../support/schemas.ts';
import { Heading } from './components.tsx';
import { Input } from './controls.tsx';
import type { Element } from './layout.tsx';
import type { Pages } from './pages.tsx';

const FIELDS = [
  {
    name: 'baseline',
    label: 'Conversion rate today (%)',
    usual: '5',
    range: 'above 0 and below 100',
    hint: "The control's.",
  },
  {
    name: 'lift',
    label: 'Smallest lift worth finding (%)',
    usual: '20',
    range: 'above −100',
    hint: 'Relative: 20 takes a rate of 5% to 6%.',
  },
  { name: 'alternatives', label: 'Alternatives', usual: '2', hint: 'The control among them.' },
  {
    name: 'deviation',
    label: 'Standard deviation (optional)',
    usual: '',
    hint: 'For a goal with values. The first field is then the value per participant.',
  },
  {
    name: 'alpha',
    label: 'Fixed horizon: risk of a false winner (%)',
    usual: '5',
    range: 'above 0, up to 50',
    hint: 'The significance level.',
  },
  {
    name: 'power',
    label: 'Fixed horizon: chance of finding the lift (%)',
    usual: '80',
    range: 'from 50 to below 100',
    hint: 'The power.',
  },
];

function answerFor(typed: Record<string, string>): { answer?: Element; errors: FieldError[] } {
  const isPercentage = (name: string): boolean =>
    !['alternatives', 'deviation', typed.deviation && 'baseline'].includes(name);
  const given = Object.entries(typed)
    .filter(([, text]) => text !== '')
    .map(([name, text]) => [name, `${text.replace('%', '').replace(',', '.')}${isPercentage(name) ? '%' : ''}`]);
  try {
    const query = parseOrRefuse(z.object(sizingQuery), Object.fromEntries(given));
    const { per_alternative, planned } = sizeFor(query);
    const means = [query.baseline, query.baseline * (1 + query.lift)];
    const [from, to] = means.map((mean) =>
      formatValue(mean, { format: query.deviation ? 'numeric' : 'percentage' }, means),
    );
    const answer = (
      <section class="verdict">
        <h2>About {formatCount(planned.typical)} participants for each alternative</h2>
        <p>
          A planned test tells {from} from {to} with that many, and ends by {formatCount(planned.at_most)} at the
          latest. You may look as often as you like.
        </p>
        <small>
          A fixed-horizon test, which may be read only once, takes {formatCount(per_alternative)} participants for each
          alternative.
        </small>
      </section>
    );
    return { answer, errors: [] };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The API's messages speak of fractions.
    const inPercent = ({ path, message }: FieldError): string =>
      message.includes('fraction')
        ? `must be a percentage ${FIELDS.find(({ name }) => name === path)?.range}`
        : message;
    return { errors: error.errors.map((each) => ({ path: each.path, message: inPercent(each) })) };
  }
}

export function sampleSizeRoutes(pages: Pages): Hono {
  return new Hono().get('/dashboard/sample-size', pages.describe({ access: 'read' }), (c) => {
    const given = readQuery(c);
    const typed = Object.fromEntries(FIELDS.map(({ name, usual }) => [name, given[name] ?? usual]));
    const { answer, errors } = answerFor(typed);
    const content = (
      <div class="editor">
        <Heading title="Sample size" lead="How much traffic an experiment needs, before you start it." />
        {answer}
        <form class="card">
          <div class="row halves">
            {FIELDS.map(({ name, label, hint }) => (
              <Input name={name} label={label} hint={hint} value={typed[name]} numeric errors={errors} />
            ))}
          </div>
          <button type="submit" class="primary">
            Calculate
          </button>
        </form>
      </div>
    );
    return pages.render(c, { title: 'Sample size', section: 'sample-size', content });
  });
}
