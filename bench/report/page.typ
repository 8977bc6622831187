// One piece of a report, which goes on from the pages, headings and figures before it.
#let piece = json("piece.json")
#let report = piece.report
#let navy = rgb("1d3a5c")
#let grey = rgb("55606c")
#let colours = (pass: rgb("00694a"), fail: rgb("b3261e"), invalid: rgb("8a5a00"))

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
  footer: context text(size: 7.5pt, fill: grey)[
    #report.reference #h(1fr) Page #(piece.pages_before + here().page()) of #piece.pages
  ],
)
#set heading(numbering: (..levels) => if levels.pos().len() < 3 { numbering("1.1", ..levels) })
#show heading: set text(fill: navy)
#show heading: set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 1): set text(size: 13pt)
#show figure.caption: set text(size: 7.5pt, fill: grey)
// A long word, such as a file's name, may break anywhere.
#show regex("\S{28,}"): word => word.text.clusters().map(box).join()

#let styled(cell) = {
  if cell.style in colours { text(fill: colours.at(cell.style), strong(cell.text)) }
  else if cell.style in ("strong", "band") { strong(cell.text) }
  else if cell.style == "sub" { pad(left: 9pt, cell.text) }
  else if cell.style == "quoted" { text(font: "DejaVu Sans Mono", cell.text) }
  else if cell.style != "" { text(fill: grey, cell.text) }
  else { cell.text }
}

#let grid-of(part) = {
  set text(size: 7.2pt)
  set par(leading: 0.75em) if part.numeric
  set table.cell(breakable: false)
  let headed = part.headings.len() > 0
  table(
    columns: part.widths.map(width => width * 1fr),
    inset: (x: 3.5pt, y: 3.2pt),
    stroke: (_, _) => (bottom: 0.4pt + rgb("d4dae1")),
    fill: (_, row) => if headed and row == 0 { navy },
    ..if headed { (table.header(..part.headings.map(name => text(fill: white, name))),) },
    ..part.rows.flatten().filter(cell => cell.span > 0).map(cell => {
      // Its lines are rows, so none may wrap.
      if part.numeric { return block(width: 10cm, styled(cell)) }
      if cell.span == 1 { return styled(cell) }
      table.cell(colspan: cell.span, fill: if cell.style == "band" { rgb("e4e9f0") }, styled(cell))
    }),
  )
}

#let lay-out(parts, sticky: true) = for part in parts {
  if part.kind == "heading" {
    if part.new_page { pagebreak(weak: true) }
    heading(level: part.level, outlined: part.level < 3, part.text)
  } else if part.kind == "paragraph" {
    block(sticky: sticky and part.text.len() < 400, part.text)
  } else if part.kind == "bullets" {
    list(..part.entries)
  } else if part.kind == "picture" {
    let size = if part.photograph { (height: 10.5cm, fit: "contain") } else { (:) }
    figure(image(part.name, width: 100%, ..size), caption: part.caption)
  } else {
    block(breakable: part.numeric or part.rows.len() > 12, grid-of(part))
  }
}

#let first-page() = {
  grid(
    columns: (1fr, auto),
    column-gutter: 12pt,
    [
      #text(size: 22pt, fill: navy, strong(report.title)) \
      #text(size: 10pt, fill: grey, report.subtitle)
    ],
    if report.logo != none {
      let logo = image(report.logo, height: 15mm)
      context if measure(logo).width > 50mm { image(report.logo, width: 50mm) } else { logo }
    },
  )
  let colour = colours.at(report.verdict.style, default: grey)
  block(width: 100%, fill: rgb("f3f5f8"), stroke: (left: 4pt + colour), inset: 10pt, {
    text(size: 16pt, fill: colour, strong(report.verdict.text))
    for note in report.verdict_notes { linebreak(); note }
  })
  lay-out(report.front, sticky: false)
  block(above: 28pt, breakable: false, grid(
    columns: (1fr, 1fr),
    column-gutter: 30pt,
    inset: (top: 4pt),
    stroke: (top: 0.5pt + grey),
    ..("Tested by, and date", "Approved by, and date").map(role => text(fill: grey, role)),
  ))
}

#let contents() = {
  heading(numbering: none, outlined: false)[Contents]
  for entry in piece.contents {
    block(spacing: 0.7em, inset: (left: (entry.level - 1) * 14pt), {
      [#entry.number #entry.text ]
      box(width: 1fr, repeat(gap: 2pt)[.])
      box(width: 22pt, align(right, str(entry.page)))
    })
  }
}

#if piece.first {
  first-page()
  if report.body != () { pagebreak(); contents() }
} else {
  counter(heading).update(piece.heading)
  counter(figure.where(kind: image)).update(piece.figure)
}
#lay-out(report.body)
#if piece.last and report.body != () { align(center, text(fill: grey)[End of the report]) }
