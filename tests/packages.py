"""Builds small Debian packages for tests."""

import io
import tarfile


def deb_bytes(files, compression="xz"):
    """`files` maps a path to its bytes, or to the name that it links to."""
    members = {
        "debian-binary": b"2.0\n",
        "control.tar.gz": _tar({"control": b"Package: test\n"}, "gz"),
        f"data.tar.{compression}": _tar(files, compression),
    }
    return b"!<arch>\n" + b"".join(
        f"{name:16}{0:<12}{0:<6}{0:<6}{644:<8}{len(data):<10}`\n".encode() + data + b"\n" * (len(data) % 2)
        for name, data in members.items()
    )


def _tar(files, compression):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(str(name))
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder
