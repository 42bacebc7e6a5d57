"""What a user does on a page of the console."""


def press(page, name):
    """Presses the button with exactly that name."""
    page.get_by_role("button", name=name, exact=True).click()


def dialog(page):
    """Returns the open dialog."""
    return page.get_by_role("dialog")


def fill(part, values):
    """Types or chooses each value in the control with that label, within a page or a part of one."""
    for label, value in values.items():
        chooser = part.get_by_role("combobox", name=label, exact=True)
        control = part.get_by_label(label, exact=True).or_(chooser).last
        (control.select_option if control.evaluate("one => one.tagName") == "SELECT" else control.fill)(value)


def choose_files(page, label, files):
    """Chooses files, which are given as their text or bytes by name."""
    contents = {name: one.encode() if isinstance(one, str) else one for name, one in files.items()}
    chosen = [{"name": name, "mimeType": "text/csv", "buffer": content} for name, content in contents.items()]
    page.get_by_label(label, exact=True).set_input_files(chosen)
