#let report = json("document.json")
#let navy = rgb("1d3a5c")
#let grey = rgb("55606c")
#let colours = (pass: rgb("00694a"), fail: rgb("b3261e"), invalid: rgb("8a5a00"))

#set document(title: (report.title, ..report.stamps).join(" - "))
#set text(font: "DejaVu Sans", size: 8.5pt, fill: rgb("1a1f26"))
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: {
    text(fill: grey, report.title)
    h(1fr)
    for stamp in report.stamps {
      h(4pt)
      box(fill: rgb("ffe3a3"), inset: (x: 6pt), outset: (y: 4pt), strong(stamp))
    }
  },
  footer: context text(fill: grey)[
    #report.reference #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#set heading(numbering: (..levels) => if levels.pos().len() < 3 { numbering("1.1", ..levels) })
#show heading: set text(fill: navy)
#show heading: set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 1): set text(size: 13pt)
#show figure.caption: set text(size: 7.5pt, fill: grey)
// A long word, such as a log line with no spaces, may break anywhere.
#show regex("\S{28,}"): word => word.text.clusters().map(box).join()

#let styled(cell) = {
  if cell.style in colours { text(fill: colours.at(cell.style), strong(cell.text)) }
  else if cell.style == "strong" { strong(cell.text) }
  else if cell.style == "sub" { pad(left: 9pt, cell.text) }
  else if cell.style == "quoted" { text(font: "DejaVu Sans Mono", size: 6.2pt, cell.text) }
  else if cell.style != "" { text(fill: grey, cell.text) }
  else { cell.text }
}

#let grid-of(part) = {
  set text(size: 7.2pt)
  set table.cell(breakable: false)
  let headed = part.headings.len() > 0
  table(
    columns: part.widths.map(width => width * 1fr),
    inset: (x: 3.5pt, y: 3.2pt),
    stroke: (_, _) => (bottom: 0.4pt + rgb("d4dae1")),
    fill: (_, row) => if headed and row == 0 { navy },
    ..if headed { (table.header(..part.headings.map(name => text(fill: white, name))),) },
    ..part.rows.flatten().filter(cell => cell.span > 0)
      .map(cell => table.cell(colspan: cell.span, styled(cell))),
  )
}

#let lay-out(parts) = for part in parts {
  if part.kind == "heading" {
    if part.new_page { pagebreak(weak: true) }
    heading(level: part.level, outlined: part.level < 3, part.text)
  } else if part.kind == "paragraph" {
    block(sticky: part.text.len() < 400 and parts != report.front, part.text)
  } else if part.kind == "bullets" {
    list(..part.entries)
  } else if part.kind == "picture" {
    figure(image(part.name, width: 100%, alt: part.caption), caption: part.caption)
  } else {
    block(breakable: part.rows.len() > 12, grid-of(part))
  }
}

#text(size: 22pt, fill: navy, strong(report.title)) \
#text(size: 10pt, fill: grey, report.subtitle)

#let colour = colours.at(report.verdict.style, default: grey)
#block(width: 100%, fill: rgb("f3f5f8"), stroke: (left: 4pt + colour), inset: 10pt, {
  text(size: 16pt, fill: colour, strong(report.verdict.text))
  for note in report.verdict_notes { linebreak(); note }
})

#lay-out(report.front)

#block(above: 28pt, breakable: false, grid(
  columns: (1fr, 1fr),
  column-gutter: 30pt,
  inset: (top: 4pt),
  stroke: (top: 0.5pt + grey),
  ..("Tested by, and date", "Approved by, and date").map(role => text(fill: grey, role)),
))

#pagebreak()
#outline(title: "Contents")
#lay-out(report.body)
#align(center, text(fill: grey)[End of the report])
