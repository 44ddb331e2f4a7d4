import { Hono } from 'hono';
import type { Settings } from '../../config/settings.ts';
import type { Lifecycle } from '../../experiments/lifecycle.ts';
import { type Pairs, readQuery } from '../../http/parameters.ts';
import { nameIn } from '../../http/request.ts';
import { ParameterReader } from '../../http/visitor/input.ts';
import { visitSchema } from '../../http/visitor/schemas.ts';
import type { Assigner } from '../../participation/assigner.ts';
import type { Visit } from '../../participation/visit.ts';
import type { Calendar } from '../../support/calendar.ts';
import { type FieldError, invalidField, Refusal } from '../../support/errors.ts';
import { randomId } from '../../support/ids.ts';
import { quote } from '../../support/text.ts';
import { parseAddress } from '../../visitors/address.ts';
import { placeNamed } from '../../visitors/places.ts';
import type { DescribeVisitor } from '../../visitors/visitor.ts';
import { Heading } from '../components.tsx';
import { Input, TextArea } from '../controls.tsx';
import type { Element } from '../layout.tsx';
import type { Pages } from '../pages.tsx';
import { Outcome } from './outcome.tsx';

export interface TrialParts {
  settings: Pick<Settings, 'store_timeout_ms'>;
  lifecycle: Lifecycle;
  calendar: Calendar;
  describeVisitor: DescribeVisitor;
  assigner: Assigner;
}

/** Named as the parameters of /participate are. */
const FIELDS: [name: string, label: string, placeholder: string][] = [
  ['user_agent', 'User agent', 'Mozilla/5.0 (iPhone; …), or a word such as safari'],
  ['ip_address', 'IP address', '49.44.0.1'],
  ['url', 'URL', 'https://example.com/pricing?utm_source=news'],
  ['referrer', 'Referrer', 'https://www.google.com/'],
  ['location', 'Or a place', 'germany'],
  ['language', 'Language', 'de-AT'],
];

/** The administrator's own request says nothing about the visitor. */
const NO_CALLER = { header: () => undefined, peer: () => undefined };

function attributePairs(typed = ''): Pairs {
  const lines = typed.split(/[\r\n]+/).filter((line) => line.trim());
  return lines.map((line) => {
    const split = line.search(/[=:]/);
    if (split < 1) throw invalidField('attributes', `${quote(line)} needs a name and a value, as in plan=pro`);
    return [
      `attr.${line
        .slice(0, split)
        .trim()
        .replace(/^attr\./i, '')}`,
      line.slice(split + 1).trim(),
    ];
  });
}

/** "Try a visitor": what /participate would answer, and why. It records nothing. */
export function trialRoutes(
  pages: Pages,
  { settings, lifecycle, calendar, describeVisitor, assigner }: TrialParts,
): Hono {
  const reader = new ParameterReader(visitSchema);

  function visitOf(typed: Record<string, string>): Visit {
    const facts = reader.check(reader.gather([...Object.entries(typed), ...attributePairs(typed.attributes)]));
    if (facts.ip_address && !parseAddress(facts.ip_address))
      throw invalidField('ip_address', 'must be an IPv4 or IPv6 address');
    if (facts.location && !placeNamed(facts.location))
      throw invalidField('location', 'must be a country or a continent');
    const timeoutMs = settings.store_timeout_ms;
    return {
      clientId: facts.client_id,
      visitor: describeVisitor(facts, NO_CALLER),
      day: calendar.today(),
      readOnly: true,
      confirms: false,
      timeoutMs,
      deadline: Date.now() + timeoutMs,
    };
  }

  return new Hono().get('/dashboard/experiments/:name/try', pages.describe(), async (c) => {
    const experiment = await lifecycle.get(nameIn(c));
    const given = readQuery(c);
    const typed: Record<string, string> = { ...given, client_id: given.client_id?.trim() || `visitor-${randomId()}` };
    let outcome: Element | undefined;
    let errors: FieldError[] = [];
    try {
      const visit = Object.keys(given).length > 0 && visitOf(typed);
      if (visit)
        outcome = <Outcome visit={visit} url={typed.url} assignment={await assigner.assign(experiment, visit, {})} />;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      errors = error.errors;
    }
    const title = `Try a visitor in “${experiment.name}”`;
    const content = (
      <div class="editor">
        <Heading title={title} lead="See what a visitor would get, and which step decides. Nothing is recorded.">
          <a class="button" href={pages.links.experiment(experiment.name)}>
            Back to the experiment
          </a>
        </Heading>
        <form class="card">
          <div class="row halves">
            {FIELDS.map(([name, label, placeholder]) => (
              <Input name={name} label={label} placeholder={placeholder} value={typed[name]} errors={errors} />
            ))}
            <TextArea
              name="attributes"
              label="Attributes"
              placeholder="plan=pro"
              hint="One NAME=VALUE to a line. Repeat a name for a list."
              value={typed.attributes}
              errors={errors}
            />
            <Input
              name="client_id"
              label="Client id"
              hint="Chance goes by it."
              value={typed.client_id}
              errors={errors}
            />
          </div>
          <button type="submit" class="primary">
            Try
          </button>
        </form>
        {outcome}
      </div>
    );
    return pages.render(c, { title, section: 'experiments', content });
  });
}
