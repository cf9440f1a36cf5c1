using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace PSTransfer.Engine.Audit.Reporting;

/// <summary>Markup. In an interpolated string that makes it, each value is escaped unless it is markup itself.</summary>
[InterpolatedStringHandler]
internal sealed class Html
{
    private readonly StringBuilder _text;

    public Html(int literalLength, int formattedCount) => _text = new(literalLength + (formattedCount * 16));

    /// <summary>For a constant of ours, which is taken as it is.</summary>
    public Html([ConstantExpected] string markup) => _text = new(markup);

    public static Html Of(Html markup) => markup;

    public void AppendLiteral(string markup) => _text.Append(markup);

    public void AppendFormatted(object? value, string? format = null)
    {
        switch (value)
        {
            case Html markup:
                _text.Append(markup._text);
                break;
            case IEnumerable<Html> parts:
                parts.ToList().ForEach(part => _text.Append(part._text));
                break;
            default:
                var text = (value as IFormattable)?.ToString(format, CultureInfo.InvariantCulture) ?? value?.ToString() ?? "";
                _text.Append(WebUtility.HtmlEncode(PrintableText.Line(text)));
                break;
        }
    }

    public override string ToString() => _text.ToString();
}
