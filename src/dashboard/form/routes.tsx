import { hash } from 'node:crypto';
import { type Definition, parseDefinition } from '../../experiments/definition/definition.ts';
import { replaceFields } from '../../experiments/definition/patch.ts';
import { createExperiment } from '../../http/admin/experiments.ts';
import { nameIn } from '../../http/admin/route.ts';
import { provenanceOf } from '../../http/guard.ts';
import type { Call, Reply, Route } from '../../http/route.ts';
import { invalidFields, Refusal } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import { capitalize } from '../../support/text.ts';
import { EXPERIMENT_PATH } from '../experiment/routes.tsx';
import type { Page } from '../layout.tsx';
import { asRefusal, type Dashboard, readForm, redirect } from '../page-route.tsx';
import { type Draft, draftOf, fieldsOf, readDraft, withoutBlankRows } from './draft.ts';
import { ExperimentForm, type FormState } from './form.tsx';

const SIGNED_OUT = 'Your sign-in has ended. Sign in again in another tab, then save this form again.';

function formPage(state: FormState, status = 200): Page {
  const { alternatives } = state.draft;
  while (alternatives.length < 2) alternatives.push({ values: {}, changes: [] });
  return {
    title: state.editing === undefined ? 'New experiment' : `Edit ${state.editing}`,
    section: 'experiments',
    status,
    content: <ExperimentForm {...state} />,
  };
}

function addRow(draft: Draft, path: string): void {
  const [list, index] = path.split('.');
  if (list === 'goals' || list === 'audience') draft[list].push({});
  else if (index === undefined) draft.alternatives.push({ values: {}, changes: [] });
  else draft.alternatives[Number(index)]?.changes.push({});
}

/** A digest of each field. The form carries those it was opened with, which tell what the user has changed since. */
function digestsOf(fields: JsonObject): URLSearchParams {
  return new URLSearchParams(
    Object.entries(fields).map(([name, value]): [string, string] => [
      name,
      hash('sha1', JSON.stringify(value), 'hex').slice(0, 12),
    ]),
  );
}

function digestsShown(definition: Definition): URLSearchParams {
  return digestsOf(fieldsOf(draftOf(definition)).fields);
}

export function formRoutes({ core, links, route }: Dashboard): Route[] {
  /** Saves only the fields that the user changed, and refuses once if somebody else has changed one of them too. */
  async function saveEdit(name: string, draft: Draft, fields: JsonObject): Promise<void> {
    const seen = new URLSearchParams(draft.values.seen);
    const changed = [...digestsOf(fields)]
      .filter(([field, digest]) => seen.get(field) !== digest)
      .map(([field]) => field);
    await core.lifecycle.edit(name, {
      fields: Object.fromEntries(changed.map((field) => [field, fields[field]])),
      apply(current, edits) {
        const stored = digestsShown(current);
        const contested = changed.filter((field) => stored.get(field) !== seen.get(field));
        if (contested.length === 0) return replaceFields(current, edits);
        for (const field of contested) seen.set(field, stored.get(field) ?? '');
        draft.values.seen = seen.toString();
        throw invalidFields(
          contested.map((path) => ({
            path,
            message: 'somebody else has changed this since you opened the form; save again to replace their change',
          })),
          409,
        );
      },
    });
  }

  async function submit(call: Call, editing: string | undefined): Promise<Page | Reply> {
    const typed = readDraft(await readForm(call));
    if (typed.values.add) {
      addRow(typed, typed.values.add);
      return formPage({ editing, draft: typed, errors: [] });
    }
    const draft = withoutBlankRows(typed);
    try {
      const { fields, errors } = fieldsOf(draft);
      if (errors.length > 0) throw invalidFields(errors);
      const name = editing ?? (await createExperiment(core, fields)).name;
      if (editing !== undefined) await saveEdit(name, draft, fields);
      return redirect(`${links.experiment(name, '', { saved: '1' })}#`);
    } catch (error) {
      const { status, message, errors } = asRefusal(core, error);
      return formPage(
        {
          editing,
          draft,
          errors,
          problem: errors.length > 0 ? 'The notes in red below say what to change.' : capitalize(message),
        },
        status,
      );
    }
  }

  function submitRoute(path: string, nameOf: (call: Call) => string | undefined): Route {
    return route('POST', path, (call) => submit(call, nameOf(call)), {
      async signedOut(call) {
        if (provenanceOf(call) !== 'here') throw new Refusal(401, 'sign in first');
        return formPage(
          { editing: nameOf(call), draft: readDraft(await readForm(call)), errors: [], problem: SIGNED_OUT },
          401,
        );
      },
    });
  }

  return [
    route('GET', '/dashboard/new', () => {
      const { values } = draftOf(parseDefinition({ ...core.defaults, name: 'new', alternatives: ['a', 'b'] }));
      return formPage({
        editing: undefined,
        draft: { values: { ...values, name: '' }, alternatives: [], goals: [], audience: [] },
        errors: [],
      });
    }),
    route('GET', `${EXPERIMENT_PATH}/edit`, async (call) => {
      const { name, definition } = await core.lifecycle.get(nameIn(call));
      const draft = draftOf(definition);
      draft.values.seen = digestsShown(definition).toString();
      return formPage({ editing: name, draft, errors: [] });
    }),
    submitRoute('/dashboard/new', () => undefined),
    submitRoute(`${EXPERIMENT_PATH}/edit`, nameIn),
  ];
}
