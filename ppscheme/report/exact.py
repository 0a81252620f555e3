"""The picture of `ppscheme exact`: a profile or, for several times, the density over x and t."""

from ppscheme.report.style import BLUE, SHADES, caption, house_style, new_figure, render
from ppscheme.storage.samples import MARK, Samples


def exact_picture(samples: Samples, title: list[str], what: str, kind: str) -> bytes:
    with house_style():
        figure = new_figure(7.2, 4.4)
        axes = figure.add_subplot(xlabel="x")
        if samples.t.size == 1:
            axes.plot(samples.x, samples.u[0], color=BLUE, marker="." if samples.x.size <= 60 else "")
            axes.set_ylabel(f"u at t = {samples.t[0]:.6g}")
        else:
            mesh = axes.pcolormesh(
                samples.x, samples.t, samples.u, cmap=SHADES, shading="nearest", rasterized=True
            )
            axes.set(ylabel="t", ylim=samples.t[[0, -1]])
            figure.colorbar(mesh, label="u", pad=0.02)
        figure.suptitle("\n".join(caption(line, 80) for line in title), fontsize=11)
        axes.set_title(f"The entropy solution: {what}, right to {samples.error:.1e} in L¹", fontsize=9)
        return render(figure, kind, MARK)
