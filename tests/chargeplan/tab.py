"""Speaks to a running dashboard as a browser tab does, for tests that need many tabs or many moves."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect


def open_tab(port):
    return connect(f"ws://127.0.0.1:{port}/_stcore/stream", subprotocols=["streamlit"], proxy=None, max_size=None)


def run(tab, sliders=None):
    """What is sent during one run of the page. `sliders` are values by widget id."""
    request = BackMsg()
    request.rerun_script.query_string = ""
    for widget, value in (sliders or {}).items():
        request.rerun_script.widget_states.widgets.add(id=widget).double_array_value.data.append(value)
    tab.send(request.SerializeToString())
    messages = [ForwardMsg.FromString(tab.recv(timeout=200))]
    while not (messages[-1].HasField("script_finished") and messages[-1].script_finished == 0):
        messages.append(ForwardMsg.FromString(tab.recv(timeout=200)))
    return messages


def elements(messages):
    return [message.delta.new_element for message in messages if message.delta.HasField("new_element")]
