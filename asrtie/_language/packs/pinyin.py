"""Pinyin: the Mandarin syllabary, its spellings, and each syllable's initial and final.

Spelling hides some finals. `iu`, `ui` and `un` are iou, uei and uen; u after j, q, x or y is ü (written
`v` here); y and w stand for no initial; and i is another vowel after z, c, s (`i1`) and after zh, ch,
sh, r (`i2`). A syllable with no initial gets a zero initial, named for its first vowel: `_a`, `_i`.
"""

import re
import unicodedata
from typing import NamedTuple

SYLLABLES = frozenset(
    """
    a ai an ang ao ba bai ban bang bao bei ben beng bi bian biang biao bie bin bing bo bu ca cai can cang
    cao ce cei cen ceng cha chai chan chang chao che chen cheng chi chong chou chu chua chuai chuan chuang
    chui chun chuo ci cong cou cu cuan cui cun cuo da dai dan dang dao de dei den deng di dia dian diao
    die ding diu dong dou du duan dui dun duo e ei en eng er fa fan fang fei fen feng fiao fo fou fu ga
    gai gan gang gao ge gei gen geng gong gou gu gua guai guan guang gui gun guo ha hai han hang hao he
    hei hen heng hong hou hu hua huai huan huang hui hun huo ji jia jian jiang jiao jie jin jing jiong jiu
    ju juan jue jun ka kai kan kang kao ke kei ken keng kong kou ku kua kuai kuan kuang kui kun kuo la lai
    lan lang lao le lei leng li lia lian liang liao lie lin ling liu lo long lou lu luan lun luo lv lve ma
    mai man mang mao me mei men meng mi mian miao mie min ming miu mo mou mu na nai nan nang nao ne nei
    nen neng ni nia nian niang niao nie nin ning niu nong nou nu nuan nun nuo nv nve o ou pa pai pan pang
    pao pei pen peng pi pian piao pie pin ping po pou pu qi qia qian qiang qiao qie qin qing qiong qiu qu
    quan que qun ran rang rao re ren reng ri rong rou ru rua ruan rui run ruo sa sai san sang sao se sen
    seng sha shai shan shang shao she shei shen sheng shi shou shu shua shuai shuan shuang shui shun shuo
    si song sou su suan sui sun suo ta tai tan tang tao te tei teng ti tian tiao tie ting tong tou tu tuan
    tui tun tuo wa wai wan wang wei wen weng wo wu xi xia xian xiang xiao xie xin xing xiong xiu xu xuan
    xue xun ya yan yang yao ye yi yin ying yo yong you yu yuan yue yun za zai zan zang zao ze zei zen zeng
    zha zhai zhan zhang zhao zhe zhei zhen zheng zhi zhong zhou zhu zhua zhuai zhuan zhuang zhui zhun zhuo
    zi zong zou zu zuan zui zun zuo
    """.split()
)
INITIALS = tuple("b p m f d t n l g k h j q x zh ch sh z c s r".split())
ZERO_INITIALS = ("_a", "_o", "_e", "_i", "_u", "_v")
TONES = ("1", "2", "3", "4", "5")
NEUTRAL = "5"
MAX_LETTERS = 200

# Interjections with no vowel of the syllabary, and the syllables that sound most like them.
_NEAREST = {"m": "en", "n": "en", "ng": "en", "hm": "hen", "hng": "heng", "ê": "ei"}
_SPELLINGS = {syllable: syllable for syllable in SYLLABLES} | {"lue": "lve", "nue": "nve"}
_SPELLINGS |= {re.sub("^([jqxy])u", r"\1v", syllable): syllable for syllable in SYLLABLES}
_MARKS = {"\u0304": "1", "\u0301": "2", "\u030c": "3", "\u0306": "3", "\u0300": "4"}
_MARK = f"[{''.join(_MARKS)}]"
_LETTER = re.compile(f"[a-zê]{_MARK}?")
_CHUNK = re.compile(f"((?:{_LETTER.pattern})+)([0-5]?)['’-]?")


class Syllable(NamedTuple):
    name: str  # toneless, as in SYLLABLES
    tone: str  # one of TONES, or "" if none was written


def initial_and_final(syllable: str) -> tuple[str, str]:
    if syllable == "yo":  # an interjection, and the only use of the final io
        return "_i", "o"
    for spelt, sound in ("yu", "v"), ("yi", "i"), ("y", "i"), ("wu", "u"), ("w", "u"):
        if syllable.startswith(spelt):
            return f"_{sound}", sound + syllable.removeprefix(spelt)
    initial = syllable[:2] if syllable[:2] in INITIALS else syllable[0]
    if initial not in INITIALS:
        return f"_{initial}", syllable
    final = syllable.removeprefix(initial)
    if initial in ("j", "q", "x"):
        final = re.sub("^u", "v", final)
    elif final == "i" and initial[0] in "zcsr":
        final = "i1" if initial in ("z", "c", "s") else "i2"
    return initial, {"iu": "iou", "ui": "uei", "un": "uen"}.get(final, final)


def parse(word: str) -> list[Syllable]:
    """The syllables of a word in any spelling of pinyin; none if it is not pinyin.

    The suffix r of erhua becomes the syllable `er`, since no final is rhotic.
    """
    if len(word) > MAX_LETTERS:
        return []
    text = unicodedata.normalize("NFD", word.lower())
    text = re.sub(f"u({_MARK}?)[\u0308:]", r"v\1", text).replace("e\u0302", "ê")
    syllables: list[Syllable] = []
    position = 0
    while position < len(text):
        chunk = _CHUNK.match(text, position)
        if chunk is None:
            return []
        digit = chunk[2].replace("0", NEUTRAL)
        if chunk[1] == "r" and (syllables or digit):
            syllables.append(Syllable("er", NEUTRAL))
        elif found := _split(_LETTER.findall(chunk[1]), digit):
            syllables += found
        else:
            return []
        position = chunk.end()
    return syllables


def _split(letters: list[str], digit: str) -> list[Syllable]:
    """Letters that no apostrophe or tone digit divides, with the digit that follows them."""
    plain = "".join(letter[0] for letter in letters)
    marks = [_MARKS.get(letter[1:], "") for letter in letters]
    if plain in _NEAREST:
        tone = digit or max(marks)
        # A bare m or n is more often a Latin letter.
        return [Syllable(_NEAREST[plain], tone)] if tone or plain not in ("m", "n") else []
    # The cost of a reading: apostrophes that it lacks (fangan is fan gan), suffixes, syllables.
    best: dict[int, tuple[tuple[int, int, int], list[Syllable]]] = {0: ((0, 0, 0), [])}
    for start in range(len(plain)):
        if start not in best:
            continue
        (lacking, suffixes, count), before = best[start]
        for end in range(start + 1, min(start + 7, len(plain)) + 1):
            piece, tones = plain[start:end], "".join(marks[start:end])
            erhua = piece not in _SPELLINGS and piece.endswith("r")
            name = _SPELLINGS.get(piece[:-1] if erhua else piece)
            if name is None or len(tones) > 1:
                continue
            cost = lacking + (start > 0 and name[0] in "aoe"), suffixes + erhua, count + 1
            if end not in best or cost < best[end][0]:
                syllable = Syllable(name, tones or (digit if end == len(plain) else ""))
                best[end] = cost, [*before, syllable, *[Syllable("er", NEUTRAL)] * erhua]
    return best[len(plain)][1] if len(plain) in best else []
