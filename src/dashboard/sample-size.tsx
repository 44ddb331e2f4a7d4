import { Hono } from 'hono';
import { planSchema, sampleSizeFor } from '../http/admin/results.ts';
import { readQuery } from '../http/parameters.ts';
import { formatCount, formatPercent } from '../results/format.ts';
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
  {
    name: 'alpha',
    label: 'Risk of a false winner (%)',
    usual: '5',
    range: 'above 0, up to 50',
    hint: 'The significance level.',
  },
  {
    name: 'power',
    label: 'Chance of finding the lift (%)',
    usual: '80',
    range: 'from 50 to below 100',
    hint: 'The power.',
  },
];

function answerFor(typed: Record<string, string>): { answer?: Element; errors: FieldError[] } {
  const percentages = Object.fromEntries(
    Object.entries(typed).map(([name, text]) => [name, `${text.replace('%', '').replace(',', '.')}%`]),
  );
  try {
    const plan = parseOrRefuse(planSchema, percentages);
    const answer = (
      <section class="verdict">
        <h2>{formatCount(sampleSizeFor(plan))} participants for each alternative</h2>
        <p>
          That is enough to tell {formatPercent(plan.baseline, 2)} from{' '}
          {formatPercent(plan.baseline * (1 + plan.lift), 2)}, in one test at the end.
        </p>
        <small>
          The dashboard's verdict may be read at any time, and pays for that with more participants: plan on about twice
          as many.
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
  return new Hono().get('/dashboard/sample-size', pages.describe(), (c) => {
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
