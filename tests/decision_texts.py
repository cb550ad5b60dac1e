"""A made-up decision with its text, and a PDF of any lines."""

from support import ROOT

FILE = """\
decision 0001/2030/E  operator "Test s.r.o."  valid 2030-01-01 to 2031-12-31
use common/period
tariffs T1, T2, T3
input energy: kWh
input rk: kW
input peak: kW
input rk_type: 12m, 3m or 1m
input tg: ratio
line distribution "Distribution" sk "Distribúcia elektriny"
line losses "Losses" sk "Straty pri distribúcii"
line rk_overrun "RK overrun" sk "Prekročenie RK"
line mrk_overrun "MRK overrun" sk "Prekročenie MRK"

rates capacity_rate in €/kW/month by tariff, rk_type   § A.II.a
  |        | 12m    | 3m     | 1m     |
  | T1     | 4,1000 | 5,2000 | 6,3000 |
  | T2, T3 | 1,1100 | 2,2200 | 3,3305 |
rates by tariff                                        § A.II.b
  |    | loss_rate | distribution_rate |
  |    | €/kWh     | €/kWh             |
  | T1 | 0,004400  | 0,011000          |
  | T2 | 0,007700  | 0,022000          |
  | T3 | 0,007700  | 0,033000          |
rk_rate = 31.5000 €/kW                                 § A.III
mrk_rate = 94.5000 €/kW                                § A.III
table surcharge in % by tg in ratio                    § A.IV
  | 0 - 0,346               | 0    |
  | above 0,346 up to 0,379 | 2,50 |
  | above 0,379             | 7,75 |

floor = 35 % of rk                                     § A.I.1.2
charge access = capacity_rate * max(floor, peak) * 1 month * (1 + surcharge)  § A.II.a
charge distribution = distribution_rate * energy       § A.II.b
charge losses = loss_rate * energy                     § A.II.b
penalty rk_overrun = rk_rate * max(0, peak - rk)       § A.III
penalty mrk_overrun = 6 * mrk_rate * max(0, peak - 2 MW)  § A.I.2
change rk_type                                         § A.I.1.1
  after 4 months
  submitted by start_of_month(effective) - 1 month + 17 days
"""

TEXT = """\
R O Z H O D N U T I E
Číslo: 0001/2030/E
Vymyslený úrad vo vymyslenej veci
r o z h o d o l
takto:
## **A. Skúšobné ceny**
I. Úvodné pravidlá
1. Kapacita
- 1.1. Iný typ si možno vybrať po štyroch celých mesiacoch, ak prosba príde do
18. kalendárneho dňa.
- 1.2. Platí sa aspoň za 35% dohodnutej hodnoty, ako hovorí text v bode
2. Nižšie sa nejde.
2. Čo je nad 2 MW, stojí šesťnásobok ceny.
II. Cenník
a) Výkon
Sadzba\tdvanásťmesačná RK\ttrojmesačná RK\tmesačná RK
\t[€/kW/mesiac]\t[€/kW/mesiac]\t[€/kW/mesiac]
T1\t4,1000\t5,2000\t6,3000
T2\t1,1100\t2,2200\t3, 3305
T3\t1,1100\t2,2200\t3,3305
b) Práca
Sadzba  Cena za distribúciu  Cena za straty
€/MWh €/MWh
T1 11,0000 4,4000
T2 22,0000 7,7000
T3 33,0000
II. Pokuty
Prekro�enie MRK [€/kW] 94,5000
Prekro�enie RK [€/kW] 31,5000
IV. Prirážky
0,346 - 0,379 0,94 2,50
vyšší ako 0,379 0,93 7,75
O d ô v o d n e n i e :
1. Vlani sa platilo 9,8765 €/MWh.
"""

# The official texts are no part of the project. Where they lie beside it, they are tested too.
SOURCES = ROOT.parent / "shared" / "sources"


def pdf_of(*pages, trailer=""):
    """Each page is a text, set line by line in a font that has Windows-1250."""
    codes = {byte: bytes([byte]).decode("cp1250", "ignore") for byte in range(32, 256)}
    names = " ".join(f"{byte} /uni{ord(char):04X}" for byte, char in codes.items() if char and byte > 127)
    font = f"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [{names}] >> >>"
    kids = " ".join(f"{4 + 2 * at} 0 R" for at in range(len(pages)))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>",
        font,
    ]
    for page in pages:
        lines = [line.replace("\t", "   ").encode("cp1250", "replace").hex() for line in page.splitlines()]
        stream = "BT /F1 8 Tf 12 TL 20 820 Td " + " ".join(f"<{line}> Tj T*" for line in lines) + " ET"
        objects.append(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F1 3 0 R >> >> "
            f"/Contents {len(objects) + 2} 0 R >>"
        )
        objects.append(f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream")
    body, offsets = "%PDF-1.4\n", []
    for number, each in enumerate(objects, 1):
        offsets.append(len(body))
        body += f"{number} 0 obj\n{each}\nendobj\n"
    table = "".join(f"{offset:010} 00000 n \n" for offset in offsets)
    size = len(objects) + 1
    ending = f"trailer\n<< /Size {size} /Root 1 0 R {trailer} >>\nstartxref\n{len(body)}\n%%EOF\n"
    return f"{body}xref\n0 {size}\n0000000000 65535 f \n{table}{ending}".encode("ascii")
