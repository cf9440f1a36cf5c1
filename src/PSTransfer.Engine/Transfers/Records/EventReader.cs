using System.Globalization;
using System.Text;

namespace PSTransfer.Engine.Transfers.Records;

/// <summary>Reads server-sent events as section 9.2.6 of WHATWG's HTML standard does. They are UTF-8 whatever their header says.</summary>
internal sealed class EventReader(string source, TransferOutput output, Action<string> warn) : LineReader(source, Encoding.UTF8, output)
{
    private readonly StringBuilder _data = new();
    private string _type = "";
    private string? _id;
    private string? _givenId;
    private int? _retry;

    public override string? Advice => _givenId is { Length: > 0 and <= 200 } id
        ? $"To go on after the last event, add -Headers @{{ 'Last-Event-ID' = {PowerShellLiteral.Quote(PrintableText.Line(id))} }}."
        : null;

    protected override void TakeLine(string line)
    {
        if (line is "")
        {
            Dispatch();
            return;
        }

        // A comment is a field without a name.
        var colon = line.IndexOf(':');
        var value = colon < 0 ? [] : line.AsSpan(colon + 1);
        value = value is [' ', .. var rest] ? rest : value;
        switch (colon < 0 ? line : line.AsSpan(0, colon))
        {
            case "data":
                Append(_data, value);
                _data.Append('\n');
                break;
            case "event":
                _type = value.ToString();
                break;
            case "id" when !value.Contains('\0'):
                _id = value.ToString();
                break;
            case "retry" when !value.Contains('\0') && int.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var milliseconds):
                _retry = milliseconds;
                break;
        }
    }

    protected override void TakeEnd()
    {
        if (_data.Length > 0 || (Pending.Length > 0 && Pending[0] != ':'))
        {
            warn($"{Source} ended in the middle of an event, which was left out.");
        }
    }

    private void Dispatch()
    {
        if (_data.Length > 0)
        {
            Give(new ServerSentEvent
            {
                Event = _type is "" ? "message" : _type,
                Data = _data.ToString(0, _data.Length - 1),
                Id = _id,
                Retry = _retry,
                ReceivedAt = DateTime.Now,
                Uri = Source,
            });
        }

        (_type, _givenId) = ("", _id);
        _data.Clear();
    }
}
