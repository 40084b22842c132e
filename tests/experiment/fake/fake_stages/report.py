from asrtie._experiment import Kind


def run(ctx):
    (ctx.out / "report").write_text(" ".join(row["system"] for row in ctx.results()["results"]))


KIND = Kind(run, summary=True)
