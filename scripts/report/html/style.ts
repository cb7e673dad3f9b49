import { BAR_STYLE } from "./matrix.ts";

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --panel: #fff; --inset: #f0f2f5; --line: #d9dde3; --text: #1b2029; --faint: #59626f;
  --accent: #1c56c7; --accent-back: #e4edfd; --error: #ac1c24; --error-back: #fde7e7;
  --drift: #7d4b00; --drift-back: #fdf0d0; --ok: #16683a; --ok-back: #e0f4e7;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1217; --panel: #181c23; --inset: #222730; --line: #323945; --text: #e6e9ee; --faint: #9da7b5;
    --accent: #8cb6ff; --accent-back: #1b2d4d; --error: #ff9f9b; --error-back: #441d20;
    --drift: #f2c566; --drift-back: #3a2e12; --ok: #7cd99f; --ok-back: #15321f;
  }
}
* { box-sizing: border-box; }
[hidden], .lead:empty, .where:has(> .names:only-child:empty) { display: none !important; }
html { scroll-padding-top: 5rem; }
body {
  max-width: 76rem; margin: 0 auto; padding: 2rem 1.5rem 4rem; background: var(--page); color: var(--text);
  font: 0.9375rem/1.5 system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif; overflow-wrap: anywhere;
}
h1, h2, h3, p, dl, dd { margin: 0; }
h1 { margin: 0.4rem 0 0.6rem; font-size: clamp(1.5rem, 4vw, 2.1rem); line-height: 1.2; letter-spacing: -0.02em; }
h2 { font-size: 1.15rem; }
code, pre, h3 { font: 0.8125rem/1.55 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
h3 { margin-top: 0.3rem; font-size: 0.875rem; font-weight: 700; }
a { color: var(--accent); }
button, input { font: inherit; color: inherit; }
button, summary, label { cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
.faint, ::placeholder { color: var(--faint); font-weight: 400; }
.brand { display: flex; gap: 0.6rem; align-items: center; color: var(--faint); font-weight: 600; }
.badge {
  display: inline-block; padding: 0.05rem 0.55rem; border: 1px solid transparent; border-radius: 1rem;
  font-size: 0.8125rem; font-weight: 600; white-space: nowrap;
}
.error, del { color: var(--error); background: var(--error-back); }
.drift, .mark { color: var(--drift); background: var(--drift-back); }
.ok, ins { color: var(--ok); background: var(--ok-back); }
.warning, .unchecked { background: var(--inset); border-color: var(--line); }
.new { color: var(--accent); background: var(--accent-back); }
.edit { color: var(--panel); background: var(--drift); }

dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(6.5rem, 1fr)); gap: 0.6rem; margin-top: 1.1rem; }
dl > div, .panel { background: var(--panel); border: 1px solid var(--line); border-radius: 0.5rem; }
dl > div { display: flex; flex-direction: column-reverse; justify-content: flex-end; padding: 0.55rem 0.9rem; }
dt { color: var(--faint); font-size: 0.8125rem; }
dd { font-size: 1.5rem; font-weight: 700; line-height: 1.25; }
nav { display: flex; flex-wrap: wrap; gap: 0.2rem 1.1rem; margin-top: 1.1rem; font-size: 0.875rem; }
nav a:not(:hover) { text-decoration: none; }
form, [role="radiogroup"] { display: flex; flex-wrap: wrap; gap: 0.4rem 0.9rem; align-items: center; }
form { position: sticky; top: 0; z-index: 2; padding: 0.7rem 0; background: var(--page); }
label { display: flex; gap: 0.3rem; align-items: center; }
[type="radio"] { margin: 0; accent-color: var(--accent); }
[type="search"] {
  flex: 0 1 24rem; min-width: 0; padding: 0.4rem 0.7rem; background: var(--panel);
  border: 1px solid var(--faint); border-radius: 0.4rem;
}

section { margin: 0.6rem 0 1.8rem; }
section > p:not(.lead) { margin-top: 0.5rem; }
.panel { margin-top: 0.5rem; overflow: hidden; }
.panel :focus-visible { outline-offset: -2px; }
article { display: grid; grid-template-columns: 16rem minmax(0, 1fr); gap: 0.5rem 1.5rem; padding: 0.85rem 1rem; }
article:not([hidden]) ~ article { border-top: 1px solid var(--line); }
article header p, .lead, .where .faint, .command .faint { font-size: 0.8125rem; }
.variant:not([hidden]) ~ .variant { margin-top: 0.7rem; padding-top: 0.7rem; border-top: 1px dashed var(--line); }
.where, .command { display: flex; flex-wrap: wrap; gap: 0.2rem 0.6rem; align-items: baseline; }
.where .names { font-weight: 600; }
.names p { max-height: 10rem; overflow: auto; font-weight: 400; white-space: normal; }
.command { margin-top: 0.35rem; }
.command code { padding: 0.2rem 0.6rem; background: var(--inset); border-radius: 0.3rem; white-space: pre-wrap; }
.verdict .command code { background: var(--text); color: var(--page); font-size: 0.9375rem; }
[data-copy] {
  padding: 0.1rem 0.6rem; background: var(--panel); border: 1px solid var(--line); border-radius: 0.3rem;
  font-size: 0.8125rem;
}
.more { padding: 0.5rem 0 0; background: none; border: 0; color: var(--accent); font-size: 0.875rem; }
.panel > .more { width: 100%; padding: 0.55rem; border-top: 1px solid var(--line); }
[data-diff] { margin-top: 0.35rem; }
[data-diff] summary { width: fit-content; color: var(--accent); font-size: 0.875rem; }
pre {
  display: grid; max-height: 30rem; margin: 0.3rem 0 0; padding: 0.4rem 0; overflow: auto;
  border: 1px solid var(--line); border-radius: 0.3rem;
}
pre > * { min-height: 1.55em; padding: 0 0.7rem; text-decoration: none; }

.scroll { overflow-x: auto; }
table { min-width: 100%; border-spacing: 0; font-size: 0.875rem; overflow-wrap: normal; }
th, td { padding: 0.45rem 1rem; text-align: left; vertical-align: baseline; white-space: nowrap; }
thead th { color: var(--faint); font-size: 0.8125rem; vertical-align: bottom; }
tbody tr > * { border-top: 1px solid var(--line); }
tbody th { font-weight: 600; }
tbody th .new { margin-left: 0.5rem; }
td > .faint { display: inline-block; max-width: 20rem; white-space: normal; }
td.text { width: 100%; white-space: normal; }
.mark { font-weight: 600; }
.files tr > :first-child { position: sticky; left: 0; background: var(--panel); }
.dense tr > :nth-child(n + 3) { width: 1.5rem; min-width: 1.5rem; padding: 0.45rem 0; text-align: center; }
.dense thead :nth-child(n + 3) span { writing-mode: vertical-rl; rotate: 180deg; font-weight: 400; vertical-align: bottom; }
.dense td.faint[colspan] { text-align: left; }
.dots { background: radial-gradient(circle, var(--faint) 1px, transparent 1.5px) 0 50% / 1.5rem 1.5rem repeat-x; }

${BAR_STYLE}
.suite:not([hidden]) ~ .suite { border-top: 1px solid var(--line); }
.suite > summary { padding: 0.7rem 1rem; }
.suite > summary code { margin-right: 0.3rem; font-size: 0.9375rem; font-weight: 700; }
header .note { padding-inline: 0; }
.note { padding: 0.5rem 1rem; font-size: 0.8125rem; }
.matrix { max-height: max(31rem, 80vh); overflow: auto; border-block: 1px solid var(--line); scroll-padding-top: 2.5rem; }
.matrix table { font-variant-numeric: tabular-nums; }
.matrix thead th { position: sticky; top: 0; z-index: 1; background: var(--inset); color: var(--text); font-size: 0.875rem; }
.matrix tbody th { width: 30%; min-width: 11rem; font-weight: 400; white-space: normal; overflow-wrap: anywhere; }
.matrix tbody tr > * { position: relative; padding-block: 0.35rem; vertical-align: middle; }
.matrix tr > * + * { border-left: 2px solid var(--panel); }
.matrix thead .faint { white-space: normal; }
.matrix .total > * { padding-block: 0.6rem; }
.matrix .total th { font-weight: 700; }
.total b { font-size: 1.25rem; }
.matrix .count > * { padding-block: 0.15rem; border-top: 0; color: var(--faint); font-size: 0.8125rem; }
.matrix .count th { padding-left: 2rem; }
.matrix button { all: unset; cursor: pointer; }
.matrix button::after { content: ""; position: absolute; inset: 0; }
.matrix button:hover::after { box-shadow: inset 0 0 0 1px var(--accent); }
.matrix [aria-current]::after { box-shadow: inset 0 0 0 2px var(--accent); }
.matrix button:focus-visible::after { outline: 2px solid var(--text); outline-offset: -2px; }
.rate { background: linear-gradient(to right, var(--ok) var(--passed), var(--tone) 0) bottom / 100% 3px no-repeat var(--back); color: var(--tone); }
.matrix .rate { white-space: normal; }
.rate b + * { display: inline-block; }
.rate b { display: inline-block; min-width: 3.3rem; margin-right: 0.3rem; }
.rate.passes { --tone: var(--ok); --back: var(--ok-back); background-image: none; }
.rate.known { --tone: var(--drift); --back: var(--drift-back); }
.rate.fails { --tone: var(--error); --back: color-mix(in srgb, var(--panel) calc(var(--passed) * 0.6), var(--error-back)); }
.gap { color: var(--faint); background: repeating-linear-gradient(135deg, transparent 0 5px, var(--inset) 5px 7px); }

.filters, .pager, .scope { display: flex; flex-wrap: wrap; gap: 0.4rem 0.9rem; align-items: center; padding: 0.6rem 1rem; font-size: 0.875rem; }
.filters [type="search"] { flex: 1 1 14rem; }
.scope { padding-top: 0; }
.scope [role="status"] { font-weight: 600; }
select, .pager button, .scope button {
  max-width: 100%; padding: 0.3rem 0.6rem; background: var(--panel); color: inherit; font: inherit;
  border: 1px solid var(--faint); border-radius: 0.4rem;
}
.scope button { padding-block: 0.1rem; border-color: transparent; }
.scope .new { color: var(--accent); background: var(--accent-back); }
.pager { justify-content: center; border-top: 1px solid var(--line); }
.pager :disabled { opacity: 0.45; cursor: default; }
.case { border-top: 1px solid var(--line); }
.case > summary { display: flex; flex-wrap: wrap; gap: 0.2rem 0.35rem; align-items: baseline; padding: 0.4rem 1rem; }
.case > summary::before { content: "▸" / ""; width: 0.8rem; color: var(--faint); }
.case[open] > summary::before { content: "▾" / ""; }
.case > summary:hover, .case[open] > summary { background: var(--inset); }
.case > summary code { flex: 1 1 14rem; }
.case > div { padding: 0.6rem 1rem 0.9rem; font-size: 0.875rem; }
.case h4 { margin: 0; font-size: 0.8125rem; }
.case pre { max-height: 18rem; white-space: pre-wrap; background: var(--panel); }
.sides { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(13rem, 100%), 1fr)); gap: 0.6rem; margin: 0.5rem 0; }
.answer { padding: 0.5rem 0.7rem; border: 1px solid var(--line); border-radius: 0.4rem; }
.answer p { margin-top: 0.3rem; white-space: pre-wrap; }

@media (max-width: 44rem) {
  body { padding: 1.2rem 0.8rem 3rem; }
  form, .files tr > :first-child { position: static; }
  article { grid-template-columns: minmax(0, 1fr); }
  dl { grid-template-columns: 1fr 1fr; }
  th, td { padding-inline: 0.6rem; }
}
`;
