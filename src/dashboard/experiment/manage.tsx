import { chanceWeights, type Definition } from '../../experiments/definition/definition.ts';
import { isRandom } from '../../experiments/definition/rules.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import { type FieldError, invalidFields } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import { toNumber } from '../../support/schemas.ts';
import { Card } from '../components.tsx';
import { asOptions, ErrorText, Input, PostButton, Select } from '../controls.tsx';
import { fromPercent, toPercent } from '../form/draft.ts';
import { type Element, useLinks } from '../layout.tsx';

/** What was typed into one of the page's forms, and what was wrong with it. */
export interface Attempt {
  typed: ReadonlyMap<string, string>;
  errors: FieldError[];
}

/** The patch that the ramp form asks for: only what the user changed, so that it undoes nobody else's edit. */
export function rampPatch(definition: Definition, form: ReadonlyMap<string, string>): JsonObject {
  const isChanged = (name: string): boolean => form.has(name) && form.get(name) !== form.get(`${name}.shown`);
  const patch: JsonObject = isChanged('traffic_fraction')
    ? { traffic_fraction: fromPercent(form.get('traffic_fraction') ?? '') }
    : {};
  const current = chanceWeights(definition);
  if (!current.some((_, index) => isChanged(`weight.${index}`))) return patch;

  const weights = current.map((weight, index) =>
    isChanged(`weight.${index}`) ? toNumber(form.get(`weight.${index}`)) : weight,
  );
  const errors = weights.flatMap((weight, index) =>
    typeof weight === 'number' && weight >= 0
      ? []
      : { path: `weight.${index}`, message: 'must be a number, 0 or more' },
  );
  if (errors.length > 0) throw invalidFields(errors);
  const { segmentation_rules: rules, alternatives } = definition;
  if (rules.some(isRandom))
    return { ...patch, segmentation_rules: rules.map((rule) => (isRandom(rule) ? ['random', ...weights] : rule)) };
  return { ...patch, alternatives: alternatives.items.map(({ name }, index) => ({ name, weight: weights[index] })) };
}

function RampForm({ experiment, fraction, attempt }: Omit<Props, 'suggested'>): Element {
  const { errors = [], typed } = attempt ?? {};
  const weights = experiment.isBandit ? [] : chanceWeights(experiment.definition);
  const fields = [
    { name: 'traffic_fraction', label: 'Traffic (%)', shown: toPercent(fraction) },
    ...weights.map((weight, index) => ({
      name: `weight.${index}`,
      label: `Weight of ${experiment.nameOf(index)}`,
      shown: String(weight),
    })),
  ];
  return (
    <form method="post" action={`${useLinks().experiment(experiment.name, '/ramp')}#manage`}>
      <h3>Ramp</h3>
      <p class="muted">Changes apply to new clients. Participants never move.</p>
      <div class="filters compact">
        {fields.map(({ name, label, shown }) => (
          <>
            <input type="hidden" name={`${name}.shown`} value={shown} />
            <Input name={name} label={label} value={typed?.get(name) ?? shown} numeric errors={errors} />
          </>
        ))}
        <button type="submit">Apply</button>
      </div>
      <ErrorText errors={errors.filter(({ path }) => !fields.some(({ name }) => name === path))} />
    </form>
  );
}

function WinnerForm({ experiment, suggested }: Pick<Props, 'experiment' | 'suggested'>): Element {
  const { name, winner, alternatives } = experiment;
  const links = useLinks();
  return (
    <div>
      <h3>Winner</h3>
      <p class="muted">
        {winner === undefined
          ? 'Everyone gets the winner, and counting stops.'
          : `Everyone gets “${experiment.nameOf(winner)}”, and nothing is counted.`}
      </p>
      {winner === undefined ? (
        <form class="filters" method="post" action={links.experiment(name, '/winner')}>
          <Select
            name="alternative"
            label="Alternative"
            value={suggested ?? undefined}
            options={[
              ['', 'Choose…'],
              ...asOptions(alternatives.map((each) => each.name).filter((_, index) => !experiment.off[index])),
            ]}
            required
          />
          <button type="submit">Choose winner</button>
        </form>
      ) : (
        <PostButton action={links.experiment(name, '/clear-winner')}>Clear winner</PostButton>
      )}
    </div>
  );
}

interface Props {
  experiment: Experiment;
  fraction: number;
  suggested: string | null;
  attempt: Attempt | undefined;
}

export function ManageCard({ experiment, fraction, suggested, attempt }: Props): Element {
  const links = useLinks();
  const isArchived = experiment.state === 'archived';
  return (
    <div id="manage">
      <Card title="Manage">
        <div class="divided">
          {!isArchived && <RampForm experiment={experiment} fraction={fraction} attempt={attempt} />}
          <WinnerForm experiment={experiment} suggested={suggested} />
          <div class="actions">
            <a class="button danger" href={links.experiment(experiment.name, '/reset')}>
              Reset…
            </a>
            {!isArchived && (
              <a class="button danger" href={links.experiment(experiment.name, '/archive')}>
                Archive…
              </a>
            )}
            <a class="button danger" href={links.experiment(experiment.name, '/delete')}>
              Delete…
            </a>
          </div>
        </div>
      </Card>
    </div>
  );
}
