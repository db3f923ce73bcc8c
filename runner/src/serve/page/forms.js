// Forms for any plugin, made from the schema of a study.

import { find, html, refill, watcher } from "./dom.js";
import { limits } from "./study.js";

/** The options that the picture edits. */
const DRAWN = ["type", "joints", "links"];

/**
 * A control under its name.
 * @param {string} label
 * @param {HTMLElement} control
 */
export const field = (label, control, help = "") =>
  html("label", { className: "field", title: help }, html("span", {}, label), control);

/**
 * @param {string} id
 * @param {[string, string][]} choices Each value with its label.
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function select(id, choices, chosen, choose) {
  const options = choices.map(([value, label]) =>
    html("option", { value, selected: value === chosen }, label),
  );
  const control = html("select", { id }, ...options);
  control.onchange = () => choose(control.value);
  return control;
}

/**
 * A control for one option. Leaving it empty gives the default, and a list or a table is typed as JSON.
 * @param {string} id
 * @param {Schema} schema
 * @param {unknown} value
 * @param {(value: unknown) => void} set
 */
export function input(id, schema, value, set) {
  /** @type {Schema[]} */
  const forms = [
    schema,
    ...(schema.oneOf ?? schema.anyOf ?? []).flatMap((/** @type {Schema} */ form) => [
      form,
      ...(form.oneOf ?? []),
    ]),
  ];
  const types = forms.flatMap((form) => form.type ?? []).filter((type) => type !== "null");
  const shown = (/** @type {unknown} */ given) =>
    given === undefined || given === null
      ? ""
      : typeof given === "string"
        ? given
        : JSON.stringify(given);
  const listed =
    types.join() === "boolean"
      ? [true, false]
      : forms.flatMap((form) => form.enum ?? form.const ?? []).filter((choice) => choice !== null);
  if (listed.length) {
    /** @type {[string, string][]} */
    const choices = listed.map((choice) => [shown(choice), shown(choice)]);
    const usual = shown(schema.default) ? `default (${shown(schema.default)})` : "default";
    return select(id, [["", usual], ...choices], shown(value), (text) =>
      set(listed.find((choice) => shown(choice) === text)),
    );
  }
  const isNumber = types.length > 0 && types.every((type) => /number|integer/.test(type));
  const control = html("input", {
    id,
    value: shown(value),
    placeholder: shown(schema.default),
    inputMode: isNumber ? "decimal" : "text",
    spellcheck: false,
  });
  control.onchange = () => {
    const text = control.value.trim();
    try {
      set(
        text === ""
          ? undefined
          : types.includes("string") && !/^[[{]/.test(text)
            ? text
            : JSON.parse(text),
      );
    } catch {
      control.ariaInvalid = "true";
    }
  };
  return control;
}

/**
 * @param {string} id
 * @param {Schema} schema
 * @param {any} table
 * @param {(table: Study) => void} set
 */
function options(id, schema, table, set) {
  const given = typeof table === "object" ? table : {};
  const isLarge = (/** @type {string} */ name) =>
    schema.properties[name].format === "kinopt-table" && name in given;
  const names = Object.keys(schema.properties ?? {}).filter(
    (name) => !DRAWN.includes(name) && !isLarge(name),
  );
  return names.map((name) => {
    const own = schema.properties[name];
    return field(
      name,
      input(`${id}-${name}`, own, given[name], (value) => set({ ...given, [name]: value })),
      own.description,
    );
  });
}

/**
 * The choice of a plugin of one kind, and its options. A formula is just its text.
 * @param {string} id
 * @param {Schema} kind
 * @param {any} spec
 * @param {(spec: unknown) => void} set
 */
function plugin(id, kind, spec, set) {
  /** @type {Schema[]} */
  const [bare, ...tables] = kind.anyOf;
  const isFormula = !bare.enum && (typeof spec === "string" || spec === undefined);
  const type = isFormula ? "formula" : (spec?.type ?? spec ?? "auto");
  const chosen = tables.find(({ title }) => title === type);
  const begin = (/** @type {string} */ name) =>
    set(
      name === "formula" && !bare.enum
        ? undefined
        : { type: name, ...tables.find(({ title }) => title === name)?.examples?.[0] },
    );
  const choice = select(
    `${id}-type`,
    tables.map(({ title }) => [title, title]),
    type,
    begin,
  );
  choice.ariaLabel = id.replace("-", " ");
  if (isFormula) return [choice, field("formula", input(`${id}-formula`, bare, spec, set))];
  return [
    choice,
    html("p", { className: "quiet" }, chosen?.description ?? ""),
    ...options(id, chosen ?? {}, spec, (table) => set({ type, ...table })),
  ];
}

/**
 * @param {import("./session.js").Session} session
 * @param {Catalogue} catalogue
 */
export function wireForms(session, { schema, extensions }) {
  const setKey = (/** @type {string} */ key) => (/** @type {unknown} */ value) =>
    session.edit((study) => void (study[key] = value));
  const group = (/** @type {string} */ legend, /** @type {Node[]} */ children) =>
    html("fieldset", {}, html("legend", {}, legend), ...children);
  /** A list of plugins, with room for one more. */
  const several = (
    /** @type {string} */ key,
    /** @type {Schema} */ kind,
    /** @type {unknown[]} */ specs,
  ) =>
    [...specs, undefined].map((spec, index) => {
      const set = (/** @type {unknown} */ changed) => {
        const all = specs.toSpliced(index, 1, ...(changed === undefined ? [] : [changed]));
        setKey(key)(key === "subject_to" || all.length > 1 ? all : all[0]);
      };
      return group(
        spec === undefined ? `${key}: add` : key,
        plugin(`${key}-${index}`, kind, spec, set),
      );
    });

  /** @type {Record<string, (study: Study) => Node[]>} */
  const sections = {
    solver: (study) => [
      ...plugin("solver", schema.$defs.solver, study.solver, setKey("solver")),
      group("budget", options("budget", schema.properties.budget, study.budget, setKey("budget"))),
    ],
    criteria(study) {
      const aim = "maximize" in study ? "maximize" : "minimize";
      return [
        ...several(aim, schema.$defs.objective, [study[aim] ?? []].flat()),
        ...several("subject_to", schema.$defs.constraint, limits(study)),
      ];
    },
    options: (study) => plugin("problem", schema.$defs.problem, study.problem, setKey("problem")),
    extensions: (study) =>
      extensions.map(({ name, help }) => {
        const set = (/** @type {Study} */ table) =>
          setKey(name)(
            Object.values(table).some((value) => value !== undefined) ? table : undefined,
          );
        return group(name, [
          html("p", { className: "quiet" }, help),
          ...options(name, schema.properties[name], study[name], set),
        ]);
      }),
  };
  for (const [id, make] of Object.entries(sections)) {
    const [details, body] = [find(`#${id}`, HTMLDetailsElement), find(`#${id} > div`, HTMLElement)];
    const isNew = watcher();
    const update = () => {
      const { study } = session;
      // Not while it is the same, so that what is being typed stays.
      if (details.open && study && isNew(JSON.stringify(study))) refill(body, make(study));
    };
    details.addEventListener("toggle", update);
    session.addEventListener("change", () => requestAnimationFrame(update));
  }
}
