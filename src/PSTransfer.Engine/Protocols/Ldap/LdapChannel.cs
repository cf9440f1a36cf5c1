using System.Formats.Asn1;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>The application tags of RFC 4511.</summary>
internal enum LdapOperation
{
    Bind = 0,
    BindResponse = 1,
    Unbind = 2,
    Search = 3,
    SearchEntry = 4,
    SearchDone = 5,
    SearchReference = 19,
    Extended = 23,
    ExtendedResponse = 24,
}

/// <param name="Rest">What follows the operation: its controls, if it has any.</param>
internal sealed record LdapResponse(LdapOperation Operation, AsnReader Content, AsnReader Rest);

/// <summary>Sends requests and reads their responses, one operation at a time.</summary>
internal sealed class LdapChannel(Transfer transfer, Connection connection)
{
    private const int LargestMessage = 64 * 1024 * 1024;

    private readonly LineChannel _wire = new(connection, transfer.Log);
    private int _id;

    public static Asn1Tag Context(int number) => new(TagClass.ContextSpecific, number);

    public Task UpgradeAsync() => _wire.UpgradeAsync(transfer.StartTlsAsync);

    /// <param name="content">Null for the request that has no response.</param>
    public async ValueTask SendAsync(LdapOperation operation, Action<AsnWriter>? content, Action<AsnWriter>? controls = null)
    {
        if (content is not null)
        {
            await _wire.RequireSilenceAsync(transfer.Cancel);
        }

        var writer = new AsnWriter(AsnEncodingRules.BER);
        var tag = new Asn1Tag(TagClass.Application, (int)operation);
        writer.PushSequence();
        writer.WriteInteger(++_id);
        if (content is null)
        {
            writer.WriteNull(tag);
        }
        else
        {
            writer.WriteSequence(content, tag);
        }

        controls?.Invoke(writer);
        writer.PopSequence();
        await _wire.Stream.WriteAsync(writer.Encode(), transfer.Cancel);
    }

    public async Task<LdapOutcome> AskAsync(LdapOperation operation, Action<AsnWriter> content)
    {
        await SendAsync(operation, content);
        var response = await ReadAsync();
        return response.Operation == operation + 1 ? Note(LdapOutcome.Read(response.Content)) : throw new AsnContentException();
    }

    public LdapOutcome Note(LdapOutcome outcome)
    {
        (transfer.Result.StatusCode, transfer.Result.StatusDescription) = ((int)outcome.Code, $"{outcome.Code}");
        transfer.Log.Received($"{outcome}");
        return outcome;
    }

    public async Task<LdapResponse> ReadAsync()
    {
        var start = await ReadAsync(2);
        if (start is not [0x30, < 0x80 or (> 0x80 and <= 0x84)])
        {
            throw new AsnContentException();
        }

        var length = start[1] < 0x80 ? start[1] : (await ReadAsync(start[1] & 0x7F)).Aggregate(0L, (sum, digit) => (sum << 8) | digit);
        var message = new AsnReader(
            length <= LargestMessage
                ? await ReadAsync((int)length)
                : throw new TransferException(
                    TransferErrorCode.TooLarge, $"{transfer.Url.HostAndPort} sent an entry of more than {LargestMessage >> 20} MiB."),
            AsnEncodingRules.BER);
        transfer.NoteAnswer();
        var (id, tag) = (message.ReadInteger(), message.PeekTag());
        var content = tag.TagClass == TagClass.Application ? message.ReadSequence(tag) : throw new AsnContentException();

        // RFC 4511, section 4.4.1: a server that hangs up says why under the number 0.
        return id == _id ? new((LdapOperation)tag.TagValue, content, message)
            : id == 0
                ? throw new TransferException(
                    TransferErrorCode.ReceiveError, $"{transfer.Url.HostAndPort} ended the session: {LdapOutcome.Read(content)}")
            : throw new AsnContentException();
    }

    private async Task<byte[]> ReadAsync(int count)
    {
        try
        {
            return await Announced.ReadAsync(count, async room =>
            {
                // Reading ahead is what shows a response that came too early.
                transfer.Progress.NoteActivity();
                return !_wire.Stream.Buffered.IsEmpty || await _wire.Stream.FillAsync(transfer.Cancel)
                    ? await _wire.Stream.ReadAsync(room, transfer.Cancel)
                    : throw new EndOfStreamException("the server closed it");
            });
        }
        catch (IOException error) when (connection.Explain(error) is { } refusal)
        {
            throw refusal;
        }
    }
}

internal static class LdapBer
{
    public static string ReadText(this AsnReader reader) => Encoding.UTF8.GetString(reader.ReadOctetString());

    public static void WriteText(this AsnWriter writer, string text, Asn1Tag? tag = null) =>
        writer.WriteOctetString(Encoding.UTF8.GetBytes(text), tag);

    public static void WriteSequence(this AsnWriter writer, Action<AsnWriter> content, Asn1Tag? tag = null)
    {
        writer.PushSequence(tag);
        content(writer);
        writer.PopSequence(tag);
    }
}
