import { stringify } from 'csv-stringify/sync';
import type { Figures } from './figures.ts';
import type { Report, ReportQuery } from './report.ts';

type Row = Record<string, string | number | null | undefined>;

/** A spreadsheet runs text that starts like a formula, even after spaces. Numbers are left as numbers. */
function asText(text: string): string {
  return /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;
}

function figureColumns({
  name,
  participants,
  conversions,
  conversion_rate,
  events,
  value,
  randomized,
}: Figures & { name: string }): Row {
  return {
    alternative: name,
    participants,
    conversions,
    conversion_rate,
    events,
    value: value.sum,
    randomized_participants: randomized.participants,
    randomized_conversions: randomized.conversions,
  };
}

/** One row for each alternative: in total, or for each period and each rollup value that was asked for. */
export function toCsv(report: Report, { period, by }: ReportQuery): string {
  const subject = {
    experiment: report.experiment,
    goal: report.goal,
    ...(period && { date: null }),
    ...(by && { [by]: null }),
  };
  const totals = report.alternatives.map(({ comparison, probability_best, ...figures }) => ({
    ...subject,
    ...figureColumns(figures),
    ...(!period &&
      !by && {
        difference: comparison?.difference,
        lift: comparison?.lift,
        interval_low: comparison?.interval[0],
        interval_high: comparison?.interval[1],
        p_value: comparison?.p_value,
        probability_best,
        lift_low: comparison?.lift_interval?.[0],
        lift_high: comparison?.lift_interval?.[1],
        outcome: comparison?.outcome,
      }),
  }));
  const sliced: Row[] = [
    ...(period
      ? report.series.flatMap(({ date, alternatives }) =>
          alternatives.map((each) => ({ ...subject, date, ...figureColumns(each) })),
        )
      : []),
    ...(by
      ? report.breakdown.flatMap(({ value, alternatives }) =>
          alternatives.map((each) => ({ ...subject, [by]: value, ...figureColumns(each) })),
        )
      : []),
  ];
  const columns = Object.keys(totals[0] ?? {});
  const rows = (period || by ? sliced : (totals as Row[])).map((row) => columns.map((column) => row[column]));
  // Excel needs the byte-order mark to read UTF-8, and splits at semicolons in much of the world.
  return stringify([columns, ...rows], {
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /[;\t\r\n]/,
    cast: { string: asText },
  });
}
