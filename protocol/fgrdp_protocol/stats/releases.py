"""What users release, by statistic and protocol."""

from fgrdp_protocol.stats.cycles import release as cycles
from fgrdp_protocol.stats.mixing import release as mixing
from fgrdp_protocol.stats.paper.release import WITH_ROWS, WITHOUT_ROWS
from fgrdp_protocol.stats.stars import release as stars
from fgrdp_protocol.stats.triangles import release as triangles

RELEASES = {
    "all": {"scaled": triangles.RELEASE, "paper": WITH_ROWS, "uniform": WITH_ROWS},
    "triangles": {"scaled": triangles.RELEASE, "paper": WITH_ROWS, "uniform": WITH_ROWS},
    "stars": {"scaled": stars.RELEASE, "paper": WITHOUT_ROWS, "uniform": WITHOUT_ROWS},
    "4-cycles": {"scaled": cycles.RELEASE},
    "mixing": {"scaled": mixing.RELEASE},
}
