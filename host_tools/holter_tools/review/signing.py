"""Signs a study as it now stands."""

from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from shutil import copyfile

from holter_tools.errors import HolterError
from holter_tools.files import draft_folder, write_whole
from holter_tools.report import write_study
from holter_tools.review.editing import Review
from holter_tools.study import history, signatures
from holter_tools.study.signatures import Signature


def sign(review: Review, paper: str) -> Path:
    """Writes the report into a new folder, which it returns, and copies it to the study's own."""
    with review.held():
        study = review.study
        if not (name := " ".join(study.review.reviewer.split())) or not any(map(str.isalnum, name)):
            raise HolterError("a signature needs the reviewer's name")
        if study.is_partial:
            raise HolterError("the download is not complete; download again, and then sign")
        for signal in study.signals:
            signal.check()
        home = review.folder / signatures.FOLDER
        home.mkdir(exist_ok=True)
        now = datetime.now().astimezone().replace(microsecond=0)
        folders = (home / (f"{now:%Y-%m-%d_%H%M%S}" + f"_{number}" * (number > 1)) for number in count(1))
        folder = next(folder for folder in folders if not folder.exists())
        signature = Signature(name, now, study.digest, folder.name)
        with draft_folder(home, ".draft-") as draft:
            write_study(replace(study, signatures=(*study.signatures, signature)), draft, pdf=paper)
            outputs = sorted((path.name for path in draft.iterdir()), key=lambda name: name.endswith(".pdf"))
            copyfile(review.folder / history.FILE_NAME, draft / history.FILE_NAME)
            write_whole(draft / signatures.FILE_NAME, signature.pack(study.study_id), durable=True)
            draft.rename(folder)
        for output in outputs:  # the PDF goes last, or it would be taken for an older one
            write_whole(review.folder / output, (folder / output).read_bytes())
        review.refresh()
    return folder
