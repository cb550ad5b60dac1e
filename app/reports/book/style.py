"""How a book looks, on a screen and on paper. It adds to the style of every report."""

STYLE = """
:root { --quiet: light-dark(#5b6470, #a3acb8); --link: light-dark(#1d4ed8, #93c5fd) }
body { max-width: 60rem; overflow-wrap: break-word }
h2 { border-bottom: 2px solid; padding-bottom: .2rem; break-after: avoid }
h3 { font-size: 1em; margin: 0; overflow-wrap: anywhere }
p { margin: 0 0 .5em } li { margin: .1em 0 }
a { color: var(--link); text-decoration: none; white-space: nowrap } a:hover { text-decoration: underline }
code { font-size: .88em; overflow-wrap: anywhere }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15em 1.2em; margin: .8em 0 }
nav ul { columns: 2; margin: 0 }
dt { color: var(--quiet) } dd { margin: 0; min-width: 0 }
.warning { border: 1px solid var(--up); border-left-width: 4px; padding: .4em .7em }
.legend, .uses, .remark { color: var(--quiet); font-size: .87em }
.uses a { color: inherit; white-space: normal }
.clause { display: grid; grid-template-columns: 7em minmax(0, 1fr); gap: .2em 1em; padding: .55em 0;
  border-top: 1px solid var(--rule) }
h2 + .clause { border-top: 0 }
.clause:has(:target), :target + .entry { background: #facc1526 } :target { scroll-margin-top: 1em }
.entry { margin-bottom: .7em; break-inside: avoid } .clause .entry:last-child { margin-bottom: 0 }
.entry p { margin: 0 } .entry ul { margin: .1em 0; padding-left: 1.3em }
.step { margin: .15em 0 .15em 1.3em } .step .entry { margin: 0 }
.entry.table { break-inside: auto }
.kind { color: var(--quiet); font-size: .74em; letter-spacing: .04em; text-transform: uppercase;
  margin-right: .3em }
.reading, .assumed, .finding { border-left: 3px solid #ca8a04; padding-left: .6em }
.pointer b { font-weight: inherit }
.finding { border-color: #dc2626 } .clause .left_out { color: var(--quiet) }
.table ul { list-style: none; padding: 0; color: var(--quiet); font-size: .87em }
mark { color: inherit; background: #0ea5e922; border: 1px solid #0ea5e988; border-radius: .6em;
  padding: 0 .4em; font-size: .74em; white-space: nowrap }
.number mark { display: table; margin-left: auto; white-space: normal } td code { overflow-wrap: normal }
table { margin: .1em 0 .3em } tr { break-inside: avoid }
th, td { border: 1px solid var(--rule); padding: .15em .55em }
thead th { background: #8881; font-size: .9em; vertical-align: bottom } thead .number { white-space: normal }
tbody th { font-weight: 500; min-width: 4.5em } th[colspan], td[colspan] { text-align: center }
.wording { font-family: Georgia, serif; font-size: .93em; white-space: pre-wrap; tab-size: 4 }
@media screen and (max-width: 40rem) { .clause, dl { grid-template-columns: minmax(0, 1fr) !important }
  .wide > * { grid-column: auto !important } }
@page { size: A4; margin: 16mm 15mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
@media print {
  :root { color-scheme: light }
  body { font-size: 9.5pt; line-height: 1.35; max-width: none; margin: 0; padding: 0 }
  a { color: inherit } .clause, .entry { background: none !important }
  table { display: table; font-size: .92em } h2 + p { break-after: avoid }
  .clause.short { break-inside: avoid }
}
"""
# The wording takes a column of its own, and the paper is turned.
BESIDE_THE_TEXT = """
body { max-width: 90rem } header, nav { max-width: 60rem }
.clause { grid-template-columns: 7em minmax(0, 5fr) minmax(0, 6fr); column-gap: 1.6em }
.wide > :last-child { grid-column: 2 / -1 }
.columns { border: 0; color: var(--quiet); break-after: avoid }
@page { size: A4 landscape }
"""
