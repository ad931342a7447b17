// The report's looks. Every string in `report` is shown as it is, and never evaluated.
#let report = json(bytes(sys.inputs.report))

#let (ink, muted, rule, wash, accent) = ("#1b2530", "#5a6673", "#d3d9df", "#f2f5f7", "#14507a").map(rgb)
#let colours = (
  baseline: rgb("#a3aeb9"), reporting: rgb("#2479b0"), gap: rgb("#e58a1f"), excluded: rgb("#b9a3dc"),
  met: rgb("#1c7044"), not_met: rgb("#b3261e"), too_little_data: rgb("#975a00"), "none": muted,
  not_counted: muted, imported: rgb("#7b4fa3"),
  service_not_kept: rgb("#b3261e"),
)
#let caution = colours.too_little_data
// The font has no bold.
#let heavy(body, size: 1em, fill: ink) = text(size: size, fill: fill, stroke: 0.022em + fill, body)
#let small(body) = text(size: 7.8pt, fill: muted, body)

#set document(title: report.title + " · " + report.name)
#set text(font: "Noto Sans TC", size: 9pt, fill: ink, hyphenate: false, overhang: false)
#set text(lang: "zh", region: "TW") if report.language == "zh-TW"
#set par(leading: 0.62em, spacing: 1.1em)
#set page(
  paper: "a4",
  margin: (x: 19mm, top: 19mm, bottom: 21mm),
  footer: context small(grid(
    columns: (1fr, auto), stroke: (top: 0.4pt + rule), inset: (top: 6pt),
    {
      if report.simulated != none { heavy(fill: caution, report.simulated.first()) + " · " }
      report.short_name + " · " + report.standing
    },
    [#report.page #counter(page).display("1 / 1", both: true)],
  )),
)
#set heading(numbering: "1")
#show heading: it => block(above: 19pt, below: 9pt, sticky: true, heavy(
  size: 11.5pt, fill: accent, counter(heading).display() + h(8pt) + it.body,
))
// A long run without spaces may break anywhere, rather than leave its cell.
#let run-of(least) = regex("[^\\s\\p{Han}]{" + str(least) + ",}")
#let loosened(it) = it.text.clusters().map(box).join()
#show run-of(22): loosened

// The math is a method's own, and holds nothing that a user wrote.
#let word(it) = if report.language == "zh-TW" { text(font: "Noto Sans TC", it) } else { it }
#let formula(it) = eval(
  "$ " + it.math + " $", mode: "markup", scope: it.words.pairs().map(((key, x)) => (key, word(x))).to-dict(),
)

#let chart(it) = block(breakable: false, width: 100%, above: 12pt, below: 12pt, {
  let height = it.height * 1mm
  let at(x, y, body, dx: 0pt, dy: 0pt) = place(top + left, dx: x * 100% + dx, dy: (1 - y) * height + dy, body)
  heavy(it.title)
  pad(left: 13mm, right: 6mm, top: 2pt, bottom: 10pt, block(width: 100%, height: height, {
    for (y, label) in it.y {
      at(0, y, line(length: 100%, stroke: 0.4pt + rule))
      at(0, y, dx: -21.5mm, dy: -3pt, box(width: 20mm, align(right, small(label))))
    }
    for (x, label) in it.x {
      at(x, 0, line(angle: 90deg, length: 2.5pt, stroke: 0.4pt + muted))
      at(x, 0, dx: -15mm, dy: 5pt, box(width: 30mm, align(center, small(label))))
    }
    for (x, width, low, high, colour) in it.bars {
      let space = if width > 0.006 { 0.1 * width } else { 0 }
      at(x + space, high, rect(width: (width - 2 * space) * 100%, height: (high - low) * height, fill: colours.at(colour)))
    }
    for (x, width, y) in it.levels { at(x, y, line(length: width * 100%, stroke: 1pt + ink)) }
    for (x, y, colour) in it.rays {
      at(0, 1, line(start: (0%, height), end: (x * 100%, (1 - y) * height), stroke: 0.5pt + colours.at(colour)))
    }
    for (x, y, to-x, to-y, colour) in it.at("strokes", default: ()) {
      at(0, 1, line(start: (x * 100%, (1 - y) * height), end: (to-x * 100%, (1 - to-y) * height), stroke: 1pt + colours.at(colour)))
    }
    for (x, y, colour) in it.dots {
      at(x, y, dx: -1.4pt, dy: -1.4pt, circle(radius: 1.4pt, fill: colours.at(colour).transparentize(20%)))
    }
  }))
  if it.x_title != none { block(width: 100%, above: 7pt, align(center, small(it.x_title))) }
  block(above: 9pt, inset: (left: 13mm), {
    for (colour, label) in it.legend {
      if colour == "level" { box(width: 10pt, height: 1pt, baseline: -2.5pt, fill: ink) } else {
        box(width: 6pt, height: 6pt, fill: colours.at(colour))
      }
      h(3pt) + small(label) + h(10pt)
    }
    if it.note != none { small(it.note) }
  })
})

// A short table stays on one page; a long one must be free to break.
#let texts-of(rows) = rows.flatten().map(x => if type(x) == str { x } else { x.open })
#let ruled(rows, ..parts) = block(
  breakable: rows.len() > 14 or texts-of(rows).map(str.len).sum(default: 0) > 1200 or texts-of(rows).any(x => x.matches("\n").len() > 2),
  table(stroke: (_, _) => (bottom: 0.4pt + rule), inset: (x: 5pt, y: 4.4pt), ..parts),
)

// A table whose last column draws each row's bar.
#let waterfall(it) = ruled(
  (), columns: (auto, auto, 1fr), align: (left, right, left), fill: (_, y) => if y == 0 { wash },
  [], text(fill: accent, "kWh"), [],
  ..it.bars.map(bar => {
    let (low, high) = bar.span
    (
      if bar.total { heavy(bar.label) } else { pad(left: 10pt, bar.label) },
      if bar.total { heavy(bar.figure) } else { bar.figure },
      block(width: 100%, place(dx: low * 100%, dy: -1.5pt, rect(
        width: calc.max(high - low, 0.003) * 100%, height: 10pt, fill: colours.at(bar.colour),
      ))),
    )
  }).flatten(),
)

#let party(it, lines) = (
  heavy(it.role) + for (name, act) in it.acts { block(above: 8pt, name + linebreak() + small(act)) },
  for label in lines { v(20pt) + block(width: 100%, stroke: (top: 0.5pt + muted), inset: (top: 4pt), small(label)) },
)

// What a plan leaves open must catch the eye.
#let marked(value) = if type(value) == str { value } else { text(fill: caution, value.open) }

#let show-block(it) = {
  if it.kind == "paragraph" { par(it.text) }
  if it.kind == "note" { block(above: 8pt, small(it.text)) }
  if it.kind == "formula" { text(size: 10.5pt, formula(it)) }
  if it.kind == "chart" { chart(it) }
  if it.kind == "waterfall" { waterfall(it) }
  if it.kind == "beside" { grid(columns: (1fr, 1fr), gutter: 8mm, ..it.blocks.map(show-block)) }
  if it.kind == "warnings" {
    list(marker: text(fill: caution, "•"), spacing: 8pt, ..it.items)
  }
  if it.kind == "facts" {
    ruled(it.rows, columns: (51mm, 1fr), ..it.rows.map(((label, value)) => (text(fill: muted, label), marked(value))).flatten())
  }
  if it.kind == "table" {
    set text(size: 8.5pt)
    show run-of(if it.columns.filter(x => x == "w").len() > 2 { 13 } else { 22 }): loosened
    ruled(
      it.rows,
      columns: it.columns.map(x => (w: 1fr, n: 1fr, f: 51mm).at(x, default: auto)),
      align: it.columns.map(x => if x in ("r", "n") { right } else { left }),
      fill: (_, y) => if y == 0 { wash },
      table.header(..it.head.map(x => text(fill: accent, x))),
      ..it.rows.flatten().map(marked),
    )
  }
  if it.kind == "signatures" {
    let cells = it.parties.map(x => party(x, it.lines))
    block(breakable: false, par(it.subject) + grid(
      columns: (1fr,) * cells.len(), column-gutter: 4mm, fill: wash, inset: 9pt,
      ..cells.map(array.first), ..cells.map(array.last),
    ))
  }
}

#grid(columns: (1fr, auto), align: bottom, heavy(size: 19pt, fill: accent, report.title), small(report.made))
#block(above: 11pt, below: 12pt, text(size: 13pt, report.name))
#if report.simulated != none {
  block(width: 100%, stroke: 1pt + caution, inset: 7pt, heavy(fill: caution, report.simulated.join(" · ")))
}
#let tone = colours.at(report.at("tone", default: "none"))
#if "rate" in report { block(width: 100%, fill: wash, stroke: (left: 3pt + tone), inset: 13pt, {
  grid(
    columns: (auto, 1fr), column-gutter: 12mm,
    stack(spacing: 9pt, text(fill: muted, report.rate_label), heavy(size: 32pt, report.rate), report.interval),
    stack(spacing: 8pt, heavy(size: 15pt, fill: tone, report.verdict), ..report.remarks),
  )
  if report.recommended != none {
    let (title, ..lines) = report.recommended
    block(width: 100%, stroke: 1pt + caution, fill: white, inset: 8pt, {
      heavy(fill: caution, title) + linebreak() + lines.join(linebreak())
    })
  }
  if report.choice != none { par(report.choice) }
  line(length: 100%, stroke: 0.4pt + rule)
  grid(columns: if report.figures.len() == 4 { (1fr, 1.25fr, 1fr, 1fr) } else { (1fr,) * 3 }, column-gutter: 4mm, row-gutter: 12pt, ..report.figures.map(((label, value)) => stack(
    spacing: 7pt, text(fill: muted, label), heavy(size: 14pt, value),
  )))
}) }
#report.summary

#heavy(report.standing) #h(5pt) #report.standing_note

#if report.at("particulars", default: ()) != () { show-block((kind: "facts", rows: report.particulars)) }

#for section in report.sections {
  let whole = {
    heading(section.title)
    for it in section.blocks { show-block(it) }
  }
  // What is signed stays with its heading and the statements, unless those could outgrow a page.
  let words = texts-of(section.blocks.map(x => x.at("rows", default: ()))).sum(default: "")
  let signed = section.blocks.any(x => x.kind == "signatures") and words.len() < 1200 and words.matches("\n").len() < 12
  if signed { block(breakable: false, above: 19pt, whole) } else { whole }
}
